"""The phrase-level nearest-neighbour model.

F. J. M. Ortega, S. I. Giraldo, A. Perez and R. Ramirez, "Phrase-Level Modeling of Expression in
Violin Performances", §2. Each step states its own departures:

rendering.phrases   LBDM and Algorithm 1
melody              equations 2 and 6, and the notes that accompany
similarity          the input features and their distance
cases               equations 3 to 5
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import get_args

import numpy as np
import pandas as pd
from pydantic import Field

from rendering.base.arrays import Floats
from rendering.models import base
from rendering.models.model_file import Card
from rendering.models.phrase_knn.cases import Cases, Contour
from rendering.models.phrase_knn.melody import Balance, Melody, played_melodies, training_melodies
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.score import Score

_DIAGNOSED_K = (1, 3, 8)
_DIAGNOSED_PERFORMANCES = 6


class Options(base.Options):
    at_rendering = ("k", "contour", "level", "dynamic_range")

    k: int = Field(default=3, ge=1, le=1000)
    contour: Contour = "parabola"
    # L and R of equation 5, in velocity. By default, their means over the training performances.
    level: float | None = Field(default=None, ge=1, le=127)
    dynamic_range: float | None = Field(default=None, ge=0, le=126)


class PhraseKnn(base.Model):
    name = "phrase-knn"
    options_type = Options

    def __init__(self, parameters: base.Parameters, card: Card) -> None:
        super().__init__(parameters, card)
        self.cases = Cases.from_parameters(parameters)
        self.balance = Balance.from_parameters(parameters)
        if self.options.level is not None:
            self.balance = replace(self.balance, level=self.options.level)
        if self.options.dynamic_range is not None:
            self.balance = replace(self.balance, extent=self.options.dynamic_range)

    @classmethod
    def fit(cls, alignments: Sequence[Alignment], options: Options) -> base.Parameters:
        melodies = training_melodies(alignments)
        return {**Cases.learn(melodies).to_parameters(), **Balance.learn(melodies).to_parameters()}

    def _perform(self, score: Score, tempo_qpm: Floats, random: np.random.Generator) -> Performance:
        tune = Melody.of(score)
        neighbours = self.cases.neighbours(tune, self.options.k)
        loudness, tempo = self.cases.suggest(tune, neighbours, self.options.contour)
        return self.balance.play(tune, loudness, tempo, tempo_qpm)

    def diagnostics(self, alignments: Sequence[Alignment]) -> dict[str, pd.DataFrame]:
        """Figure 3: errors on melody notes, given each performance's own L and R."""
        stride = max(1, -(-len(alignments) // _DIAGNOSED_PERFORMANCES))
        rows = []
        for played in played_melodies(alignments[::stride]):
            tune, extent = played.melody, played.level_and_range()[1]
            neighbours = self.cases.neighbours(tune, max(_DIAGNOSED_K))
            guesses = {"deadpan": (np.zeros(len(tune.rows)), np.ones(len(tune.rows)))}
            for contour, k in product(get_args(Contour), _DIAGNOSED_K):
                closest = [cases[:k] for cases in neighbours]
                guesses[f"{contour}, k = {k}"] = self.cases.suggest(tune, closest, contour)
            for setting, (loudness, tempo) in guesses.items():
                velocity_error = extent * np.nanmean(np.abs(loudness - played.relative_loudness()))
                rows.append((setting, velocity_error, np.nanmean(np.abs(tempo - played.tempo))))
        if not rows:
            return {}
        errors = pd.DataFrame(rows, columns=["setting", "velocity", "local tempo"])
        means = errors.groupby("setting", sort=False, as_index=False).mean()
        return {"Mean absolute error on melody notes": means}
