"""The researcher's pages for a study: overview, clips, live figures, sharing and results."""
