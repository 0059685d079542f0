"""The task types, by their ``type`` in a study file."""

from evalsite.task_types.abx import Abx
from evalsite.task_types.base import Task
from evalsite.task_types.pairwise import Pairwise
from evalsite.task_types.ranking import Ranking
from evalsite.task_types.rating import Rating
from evalsite.task_types.sliders import Sliders

TASK_TYPES: dict[str, type[Task]] = {
    "rating": Rating,
    "pairwise": Pairwise,
    "sliders": Sliders,
    "ranking": Ranking,
    "abx": Abx,
}
