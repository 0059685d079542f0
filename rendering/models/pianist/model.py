"""Recital's own model: recurrent networks and boosted trees, trained on concert pianists."""

from collections.abc import Sequence

import numpy as np

from rendering.base.arrays import Floats
from rendering.models.base import Model, Parameters
from rendering.models.keyboard.marks import written_tempo_qpm
from rendering.models.keyboard.onsets import Onsets
from rendering.models.keyboard.render import perform
from rendering.models.model_file import Card
from rendering.models.pianist.ensemble import Ensemble
from rendering.models.pianist.fit import fit_parameters
from rendering.models.pianist.options import PianistOptions
from rendering.models.pianist.piece_level import (
    Regression,
    piece_features,
    tempo_features,
    tempo_sections,
)
from rendering.models.pianist.postprocess import Spread, add_random_variation, plan_from_prediction
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.score import Score

_PIECE_LEVEL = ("velocity_mean", "velocity_spread", "tempo_spread", "tempo_qpm")


class Pianist(Model):
    name = "pianist"
    options_type = PianistOptions

    def __init__(self, parameters: Parameters, card: Card) -> None:
        super().__init__(parameters, card)
        self.ensemble = Ensemble(parameters, self.options)
        self.piece_level = {name: Regression.read(parameters, name) for name in _PIECE_LEVEL}
        self.has_pedal = bool(parameters["has_pedal"])

    @classmethod
    def fit(cls, alignments: Sequence[Alignment], options: PianistOptions) -> Parameters:
        return fit_parameters(alignments, options)

    def basic_tempo_qpm(self, score: Score) -> Floats:
        if score.notes["tempo_qpm"].notna().any():
            return written_tempo_qpm(score)
        tempos = np.zeros(len(score.notes))
        for rows, section in tempo_sections(score):
            tempos[rows] = np.exp(self.piece_level["tempo_qpm"](tempo_features(section)))
        return tempos

    def render(self, score: Score, *, seed: int = 0, tempo_qpm: float | None = None) -> Performance:
        """Seed 0 gives the expected reading, and every other seed a variant of it."""
        if seed == 0 and self.options.variation:
            return self.with_options({"variation": 0}).render(score, tempo_qpm=tempo_qpm)
        return super().render(score, seed=seed, tempo_qpm=tempo_qpm)

    def _perform(self, score: Score, tempo_qpm: Floats, random: np.random.Generator) -> Performance:
        onsets, options = Onsets(score, tempo_qpm), self.options
        summary = piece_features(onsets)
        mean, velocity, tempo = (self.piece_level[name](summary) for name in _PIECE_LEVEL[:3])
        predicted = add_random_variation(
            onsets, self.ensemble.predict(onsets), options.variation, random
        )
        plan = plan_from_prediction(
            onsets, predicted, Spread(mean, np.exp(velocity), np.exp(tempo)), options.expression
        )
        return perform(
            onsets, plan, ornaments=options.ornaments, pedal=options.pedal and self.has_pedal
        )
