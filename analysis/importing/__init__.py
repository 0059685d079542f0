"""Reads responses from files as people save them."""
