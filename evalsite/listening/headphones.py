"""The rounds of the headphone tests. `rendering.audio.headphone_tests` makes their sounds."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.utils.translation import gettext_noop

from evalsite.studies.models import Study

SOUNDS_PER_ROUND = 6


@dataclass(frozen=True)
class Test:
    question: str
    needed: int
    attempts: int


TESTS = {
    # Woods et al., 2017.
    "antiphase": Test(gettext_noop("Which of the three tones is the quietest?"), 5, 1),
    # Milne et al., 2020.
    "huggins": Test(gettext_noop("Which of the three noises hides a faint tone?"), 6, 2),
}
# For each test, the number right in each attempt.
Scores = Mapping[str, Sequence[int]]


class Round(NamedTuple):
    test: str
    attempt: int

    def sounds(self, study: Study, seed: int) -> list[tuple[str, int]]:
        """Each file, and its right answer."""
        generator = random.Random(f"{seed}:{self.test}:{self.attempt}")
        return generator.choices(study.headphone_files[self.test], k=SOUNDS_PER_ROUND)


def has_passed(test: str, scores: Scores) -> bool:
    return max(scores.get(test, [0])) >= TESTS[test].needed


def next_round(study: Study, scores: Scores) -> Round | None:
    wanted = study.design.headphones
    for test in wanted.tests if wanted else []:
        if has_passed(test, scores):
            continue
        if (taken := len(scores.get(test, []))) < TESTS[test].attempts:
            return Round(test, taken + 1)
        if wanted and wanted.on_failure == "stop":
            break
    return None
