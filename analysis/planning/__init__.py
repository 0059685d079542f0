"""Power analysis: how many listeners and excerpts a design needs."""

from analysis.planning.power import PlannedTask, plan
from analysis.simulation.goal import Goal

__all__ = ["Goal", "PlannedTask", "plan"]
