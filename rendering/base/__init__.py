"""Helpers that know nothing about music: files, limits, caching and progress."""
