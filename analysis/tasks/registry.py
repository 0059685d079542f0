"""The task types that can be analysed. Results and reports follow this order."""

from analysis.tasks.abx import Abx
from analysis.tasks.base import TaskType
from analysis.tasks.pairwise import Pairwise
from analysis.tasks.ranking import Ranking
from analysis.tasks.rating import Rating
from analysis.tasks.sliders import Sliders

TASK_TYPES: dict[str, TaskType] = {
    task.name: task
    for task in (
        Rating(),
        Pairwise(),
        Sliders(),
        Ranking(),
        Abx(),
    )
}
TASKS_BY_TABLE = {task.table: task for task in TASK_TYPES.values()}
# By the value of `task` in results.json.
OUTCOMES = {outcome.name: outcome for task in TASK_TYPES.values() for outcome in task.outcomes}
