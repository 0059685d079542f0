"""Scores as pictures, with the place of each bar."""
