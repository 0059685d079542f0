"""Power analysis: how many listeners and excerpts a design needs."""

from analysis.planning.power import Goal, PlannedTask, plan

__all__ = ["Goal", "PlannedTask", "plan"]
