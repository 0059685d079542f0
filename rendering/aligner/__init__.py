"""Aligns a performance to a score: first the path through the bars, then note by note."""
