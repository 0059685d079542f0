"""The statistics of each task type."""
