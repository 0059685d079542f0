"""The researcher's pages for a study."""
