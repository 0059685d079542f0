"""The score as a sequencer plays it: one velocity, one tempo, notated lengths."""

import numpy as np

from rendering.base.arrays import Floats
from rendering.expression import play
from rendering.models.base import Untrained
from rendering.music.performance import Performance
from rendering.music.score import Score

_VELOCITY = 64.0


class Deadpan(Untrained):
    name = "deadpan"

    def _perform(self, score: Score, tempo_qpm: Floats, random: np.random.Generator) -> Performance:
        count = len(score.notes)
        return play(
            score,
            velocity=np.full(count, _VELOCITY),
            seconds_per_quarter=np.full(count, 60 / tempo_qpm[0]),
            timing=np.zeros(count),
            articulation=np.zeros(count),
        )
