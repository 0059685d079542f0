"""Reads Standard MIDI Files, as performances or as scores."""
