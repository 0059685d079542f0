"""A study's results, arranged by question for the sections of a report."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.report.blocks import Heading
from analysis.settings import Settings
from analysis.stats.inference import Result
from analysis.study import Question, StudyInfo
from analysis.tasks.measures import MEASURES, SLIDER_TOP, Measure
from analysis.wording import counted


@dataclass(frozen=True)
class Topic:
    """One question. `name` starts its file names: an id can be any text, and they cannot.

    `task` is the question's, or "graded" for the strength of its choices.
    """

    name: str
    question: Question
    answers: Result
    task: str

    @property
    def is_rating(self) -> bool:
        return self.task == "rating"

    @property
    def measure(self) -> Measure:
        return MEASURES[self.task]

    @property
    def heading(self) -> Heading:
        count = self.answers["n_trials" if self.task == "ranking" else "n"]
        responses, scale = counted(count, self.measure.noun), ""
        if self.task == "sliders":
            scale = f" from 0 to {SLIDER_TOP} in {counted(self.answers['n_trials'], 'trial')}"
        elif self.is_rating and self.question.scale:
            scale = f" from 1 to {self.question.scale}"
        participants = counted(self.answers["n_participants"], "participant")
        return Heading(self.question.text, f"{responses}{scale}, by {participants}")

    @property
    def label(self) -> str:
        return f"{self.question.id} ({self.measure.label})"

    def own(self, records: Sequence[Result]) -> list[Result]:
        key = (self.task, self.question.id)
        return [record for record in records if (record["task"], record["question"]) == key]


class Outline:
    def __init__(self, results: Result, info: StudyInfo, settings: Settings) -> None:
        self.results, self.info, self.settings = results, info, settings
        self.simulated: bool = results["simulated"]
        self.findings: list[Result] = results["findings"] + results.get("graded_findings", [])
        self.topics: list[Topic] = []
        for task, measure in MEASURES.items():
            answered = results.get(measure.results_key, {})
            asked = "pairwise" if task == "graded" else task
            declared = [q.id for q in info.questions if q.task == asked and q.id in answered]
            for number, name in enumerate(dict.fromkeys([*declared, *answered]), start=1):
                question = info.question(asked, name)
                self.topics.append(Topic(f"{task}-{number}", question, answered[name], task))

    def adjusted_over(self, family: str) -> str:
        return f"Adjusted p is {self.settings.correction_name} over {family}."
