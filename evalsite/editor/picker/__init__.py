"""Choosing excerpts on an engraved score from the library."""
