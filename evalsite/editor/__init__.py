"""Designing a study in the browser."""
