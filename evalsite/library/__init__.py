"""Corpora, uploads and trained models."""
