"""Researchers and their passwords."""
