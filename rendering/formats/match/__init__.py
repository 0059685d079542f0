"""Reads match files."""
