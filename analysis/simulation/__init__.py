"""Simulated listeners, and the effects and variances that a simulation assumes."""
