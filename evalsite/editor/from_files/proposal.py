"""Turns a grid and the researcher's choices into a design."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from statistics import fmean
from typing import Any

from analysis.wording import counted, listed, named_few
from evalsite.core.errors import StudyError
from evalsite.design.excerpt_schema import HUMAN, ExcerptSpec
from evalsite.design.schedule import expected_minutes, trial_schedule, trial_seconds
from evalsite.design.schema import Design
from evalsite.design.study_file import problems_in
from evalsite.editor.from_files.found import MIDI
from evalsite.editor.from_files.grid import Grid
from evalsite.editor.from_files.layout import Place
from evalsite.forms.rows import unused_name
from evalsite.task_types.registry import TASK_TYPES

Data = dict[str, Any]
DEFAULT_TITLE = "Listening test"
# Online listeners tire after about this long.
_BUDGET_SECONDS = 15 * 60
_LONG_CLIP_SECONDS = 60
_INTRODUCTION = (
    "You will hear short pieces of music, each in several versions. There are no right answers, "
    "and you need no musical training."
)


@dataclass
class Choices:
    systems: list[str]
    excerpts: list[str]
    slug: str = "study"
    title: str = DEFAULT_TITLE
    # For each task type, its trials. Without a number they follow the material.
    tasks: dict[str, str] = field(default_factory=lambda: {"rating": ""})
    models: list[str] = field(default_factory=list)
    # By system.
    labels: dict[str, str] = field(default_factory=dict)
    # By excerpt, any of "title", "bars", "start" and "end". Those under "" hold for all.
    keys: dict[str, dict[str, str]] = field(default_factory=dict)
    uses_scores: bool = True
    has_own_tempo: bool = False


@dataclass(frozen=True)
class Proposal:
    data: Data
    design: Design
    # Sentences on what the study is, and on what deserves a second look.
    summary: list[str]
    cautions: list[str]


def default_choices(grid: Grid) -> Choices:
    """Every system with half of the excerpts or more, and the excerpts that all of those have."""
    counts = {s: sum(bool(grid.usable(Place(s, e))) for e in grid.excerpts) for s in grid.systems}
    most = max(counts.values(), default=0)
    systems = [system for system, count in counts.items() if count and 2 * count >= most]
    excerpts = [e for e in grid.excerpts if all(grid.usable(Place(s, e)) for s in systems)]
    return Choices(systems, excerpts)


def propose(grid: Grid, choices: Choices, folder: str = "") -> Proposal:
    """``folder`` goes before each file's name. The error has a line for each thing to correct."""
    if problems := list(_problems(grid, choices)):
        raise StudyError("\n".join(problems))
    writer = _Writer(grid, choices, folder)
    data: Data = {
        "slug": choices.slug,
        "title": choices.title,
        "introduction": _INTRODUCTION,
        "excerpts": [writer.excerpt(excerpt) for excerpt in choices.excerpts],
        "conditions": writer.conditions(),
        "clips": {"match_loudness": True} | ({"tempo": "own"} if choices.has_own_tempo else {}),
        "tasks": [_task(kind, trials) for kind, trials in choices.tasks.items()],
    }
    design, count = _checked(data), len(choices.excerpts)
    seconds = fmean(map(writer.seconds, choices.excerpts, design.excerpts))
    for row, task in enumerate(design.tasks):
        fitting = int(_BUDGET_SECONDS / len(design.tasks) / trial_seconds(design, task, seconds))
        if not task.trials and fitting < design.distinct_trials(task, count):
            # A whole number of rounds gives each condition or pair the same share.
            trials = fitting - fitting % len(design.groups_of(task)) or max(fitting, 1)
            data["tasks"][row] = _task(task.type, trials)
    design = _checked(data)
    cautions = list(writer.cautions(seconds))
    return Proposal(data, design, list(_summary(design, seconds)), cautions)


def _problems(grid: Grid, choices: Choices) -> Iterator[str]:
    if not (choices.systems or choices.models):
        yield "there is nothing to compare. Choose a system, or a model to play the scores."
    elif not choices.excerpts:
        yield "choose an excerpt that every system has. If there is none, check the names."
    if not choices.tasks:
        yield "choose at least one task."
    for system in choices.systems:
        if gaps := [f"“{e}”" for e in choices.excerpts if not grid.usable(Place(system, e))]:
            yield (
                f"“{system}” has no usable file for {named_few(gaps)}. Choose one, or leave out "
                "the excerpt or the system."
            )
    unscored = [
        f"“{e}”" for e in choices.excerpts if not (choices.uses_scores and e in grid.scores)
    ]
    if choices.models and unscored:
        yield f"a model needs a score, and there is none for {named_few(unscored)}."


def _task(kind: str, trials: object) -> Data:
    question = TASK_TYPES[kind].form.first_question
    task: Data = {"type": kind, **({"trials": trials} if trials else {})}
    return task | ({"questions": [dict(question)]} if question else {})


def _checked(data: Data) -> Design:
    lines = []
    for problem in problems_in(data):
        part, row, key, *_ = (*problem.place, "", "", "")
        where = str(part)
        if isinstance(row, int):
            where = data[where][row].get("name") or f"the {data[where][row]['type']} task"
        lines.append(f"{', '.join(filter(None, (where, str(key))))}: {problem.message}")
    if lines:
        raise StudyError("\n".join(lines[:10]))
    return Design.model_validate(data)


def _summary(design: Design, seconds: float) -> Iterator[str]:
    count = len(design.excerpts)
    yield (
        f"{counted(len(design.conditions), 'condition')} and {counted(count, 'excerpt')} make "
        f"{counted(count * len(design.conditions), 'clip')} of about {seconds:.0f} s."
    )
    for task, trials in zip(design.tasks, design.trial_counts(count), strict=True):
        distinct = counted(design.distinct_trials(task, count), "different trial")
        yield f"{task.form.title}: {distinct}, and each participant gets {trials:,}."
    minutes = expected_minutes(design, trial_schedule(design, count, seed=0), seconds)
    yield f"The test takes about {counted(minutes, 'minute')}."


def _as_name(system: str) -> str:
    """One word, of the characters that a condition's name may have."""
    kept = (s if re.match("L|M|Nd", unicodedata.category(s)) or s in "_.+" else " " for s in system)
    return "-".join("".join(kept).split()).lstrip(".+")[:90] or "system"


class _Writer:
    """The excerpts and conditions of a study file."""

    def __init__(self, grid: Grid, choices: Choices, folder: str) -> None:
        self.grid, self.choices, self.folder = grid, choices, folder
        chosen = choices.excerpts if choices.uses_scores else []
        self.scores = {
            excerpt: grid.scores[excerpt] for excerpt in chosen if excerpt in grid.scores
        }
        self.names: dict[str, str] = {}
        for system in choices.systems:
            self.names[system] = unused_name(_as_name(system), [*self.names.values()])
        can_align = len(self.scores) == len(choices.excerpts)
        humans = (s for s in choices.systems if s.casefold() == HUMAN and grid.kinds[s] == MIDI)
        self.human = next(humans, None) if can_align else None
        self.patterns = {s: self._pattern(s) for s in choices.systems if s != self.human}

    def _path(self, system: str, excerpt: str) -> str:
        return self.folder + self.grid.cells[Place(system, excerpt)].name

    def _pattern(self, system: str) -> str:
        """The one that most of the system's files follow."""
        patterns: Counter[str] = Counter()
        for excerpt in self.choices.excerpts:
            path = self._path(system, excerpt)
            for found in () if "{" in path else re.finditer(re.escape(excerpt), path):
                patterns[f"{path[: found.start()]}{{item}}{path[found.end() :]}"] += 1
        # Where none does, every file is named under its excerpt, and this serves later ones.
        last = PurePosixPath(re.sub("[{}]", "", path))
        stem = "{item}" if system in last.parent.parts else f"{{item}}_{self.names[system]}"
        unfitting = str(last.with_name(stem + last.suffix))
        return max(reversed(patterns), key=lambda pattern: patterns[pattern], default=unfitting)

    def excerpt(self, excerpt: str) -> Data:
        entry: Data = {"name": excerpt}
        if score := self.scores.get(excerpt):
            entry["score"] = self.folder + score.name
            if "score" in PurePosixPath(score.name).stem.lower():
                entry["piece"] = excerpt
        if self.human:
            entry |= {"performance": self._path(self.human, excerpt), "performer": HUMAN}
        typed = self.choices.keys.get("", {}) | self.choices.keys.get(excerpt, {})
        known = ("title", "bars") if score else ("title", "start", "end")
        entry |= {key: typed[key] for key in known if key in typed}
        versions = {
            self.names[system]: {"file": path}
            for system, pattern in self.patterns.items()
            if (path := self._path(system, excerpt)) != pattern.replace("{item}", excerpt)
        }
        return entry | ({"versions": versions} if versions else {})

    def conditions(self) -> Data:
        found = {}
        for system, name in self.names.items():
            if system == self.human:
                found[name] = {} if name == HUMAN else {"model": HUMAN}
            else:
                found[name] = {self.grid.kinds[system]: self.patterns[system]}
            if (label := self.choices.labels.get(system) or system) != name:
                found[name]["label"] = label
        for model in self.choices.models:
            name = unused_name(model, list(found))
            found[name] = {} if name == model else {"model": model}
        return found

    def seconds(self, excerpt: str, spec: ExcerptSpec) -> float:
        """About how long the excerpt's clips will last."""
        score = self.scores.get(excerpt)
        files = [self.grid.cells[Place(system, excerpt)] for system in self.choices.systems]
        seconds = fmean(file.seconds for file in files or [self.scores[excerpt]])
        if score and spec.bar_range:
            first, last = spec.bar_range
            seconds = min(seconds, score.seconds * (last - first + 1) / score.bars)
        if spec.times:
            seconds = min(seconds, spec.times[1]) - spec.times[0]
        return max(seconds, 0) + 1

    def cautions(self, seconds: float) -> Iterator[str]:
        grid, choices = self.grid, self.choices
        for system in (system for system in grid.systems if system not in choices.systems):
            count = sum(bool(grid.usable(Place(system, excerpt))) for excerpt in grid.excerpts)
            total = counted(len(grid.excerpts), "excerpt")
            yield f"“{system}” is left out. It has {count} of {total}."
        for excerpt in (excerpt for excerpt in grid.excerpts if excerpt not in choices.excerpts):
            if gaps := [f"“{s}”" for s in choices.systems if not grid.usable(Place(s, excerpt))]:
                yield f"“{excerpt}” is left out: it has no usable file from {named_few(gaps)}."
        if self.human:
            taken = ["pedalling", "mean velocity", *["tempo"] * (not choices.has_own_tempo)]
            yield (
                f"“{self.human}” is taken for the human performance. Synthesised versions take its "
                f"{listed(taken)}."
            )
        if seconds > _LONG_CLIP_SECONDS:
            cut = "bars" if self.scores else "a start and an end"
            yield f"The clips are long, and each must be heard to its end. You can give {cut}."
