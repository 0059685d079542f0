"""Performance by rule, with no training."""
