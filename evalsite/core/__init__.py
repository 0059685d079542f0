"""Helpers that every other folder may use. None of them touches the database."""
