"""Turns a sound recording and its score into an aligned performance."""
