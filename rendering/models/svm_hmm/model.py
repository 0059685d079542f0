"""The structural support vector machine with hidden Markov model output.

S. Lyu, "A Semi-automatic Computer Expressive Music Performance System Using Structural Support
Vector Machine", chapter 3.

Departures, besides those in `svm` and `playing`:
- SVM-hmm counts every wrong label alike, though neighbouring bins sound the same. By default the
  loss here grows with the distance between bins; ``loss_width=0`` counts as SVM-hmm does.
- Score features are standardised and joined by a constant. Raw, pitch outweighs the other seven.
- Grace notes are no part of the melody, since in Recital they have no onset of their own.
"""

import logging
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from pydantic import Field

from rendering.base.arrays import Floats
from rendering.base.progress import progress
from rendering.errors import RenderingError
from rendering.models import base
from rendering.models.model_file import Card
from rendering.models.svm_hmm.features import (
    RANGE_SD,
    SCORE_FEATURES,
    Quantiser,
    melody_phrases,
)
from rendering.models.svm_hmm.render import play_melody
from rendering.models.svm_hmm.svm import Weights, solve
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.phrase_features import Normalisation, phrase_features
from rendering.music.score import Score
from rendering.music.voices import melody_rows

logger = logging.getLogger(__name__)

PERFORMANCE_FEATURES = ("onset", "loudness", "duration")
# At 1, the constant and the transitions hold the melody close to the commonest bin.
_INPUT_SD = 3.0


class Options(base.Options):
    C: float = Field(default=0.1, gt=0, le=1e6)
    epsilon: float = Field(default=0.1, gt=0)
    bins: int = Field(default=128, ge=2, le=1025)
    normalisation: Normalisation = "automatic"
    loss_width: float = Field(default=0.5, ge=0)
    max_passes: int = Field(default=200, ge=1)


class SvmHmm(base.Model):
    name = "svm-hmm"
    options_type = Options

    def __init__(self, parameters: base.Parameters, card: Card) -> None:
        super().__init__(parameters, card)
        bins, count, inputs = self.options.bins, len(PERFORMANCE_FEATURES), len(SCORE_FEATURES)

        def array(name: str, *shape: int) -> Floats:
            values = np.array(parameters[name], dtype=float, order="C")
            if values.shape != shape or not np.isfinite(values).all():
                raise ValueError(f"'{name}' must be finite and of shape {shape}")
            return values

        self.input_scale = array("input_scale", 2, inputs)
        self.quantisers = [Quantiser(mean, sd, bins) for mean, sd in array("ranges", count, 2)]
        emissions = array("emissions", count, inputs + 1, bins)
        self.weights = list(map(Weights, emissions, array("transitions", count, bins, bins)))
        self.convergence = array("convergence", count, 3)
        self.balance = float(array("balance"))

    @classmethod
    def fit(cls, alignments: Sequence[Alignment], options: Options) -> base.Parameters:
        samples = [
            s
            for alignment in progress(alignments, "Measuring performances")
            for s in _samples(alignment, options.normalisation)
        ]
        if not samples:
            raise RenderingError(
                "svm-hmm needs a phrase in which two melody notes or more were played. "
                "Train it on longer performances."
            )
        written, played = zip(*samples, strict=True)
        every_note = np.vstack(written)
        input_scale = np.array([every_note.mean(axis=0), every_note.std(axis=0)])
        inputs = [_standardised(features, input_scale) for features in written]
        quantisers, solutions = [], []
        # One model for each feature (§3.3.3).
        for column, feature in enumerate(progress(PERFORMANCE_FEATURES, "Training features")):
            quantiser = Quantiser.of(np.vstack(played)[:, column], options.bins)
            solution = solve(
                inputs,
                [quantiser.labels(phrase[:, column]) for phrase in played],
                label_loss(options.bins, options.loss_width),
                C=options.C,
                epsilon=options.epsilon,
                max_passes=options.max_passes,
            )
            if (reached := (solution.primal - solution.dual) / options.C) > options.epsilon:
                logger.warning(
                    "svm-hmm's %s model reached an epsilon of only %.3g. Raise max_passes or "
                    "lower C.",
                    feature,
                    reached,
                )
            quantisers.append(quantiser)
            solutions.append(solution)
        return {
            "input_scale": input_scale,
            "ranges": np.array([(quantiser.mean, quantiser.sd) for quantiser in quantisers]),
            "emissions": np.array([solution.weights.emissions for solution in solutions]),
            "transitions": np.array([solution.weights.transitions for solution in solutions]),
            "convergence": np.array([(s.primal, s.dual, s.passes) for s in solutions]),
            "balance": np.array(_balance(alignments)),
        }

    def predict(self, score: Score) -> pd.DataFrame:
        """The phrase and the `PERFORMANCE_FEATURES` of each melody note, by its score row."""
        phrases = melody_phrases(score)
        if not phrases:  # nothing but grace notes
            means = [[0, *(quantiser.mean for quantiser in self.quantisers)]]
            return pd.DataFrame(means, columns=["phrase", *PERFORMANCE_FEATURES])
        inputs = [_standardised(phrase.features, self.input_scale) for phrase in phrases]
        predicted = pd.DataFrame(
            {"phrase": np.repeat(np.arange(len(inputs)), [len(x) for x in inputs])},
            index=np.concatenate([phrase.rows for phrase in phrases]),
        )
        for feature, weights, quantiser in zip(
            PERFORMANCE_FEATURES, self.weights, self.quantisers, strict=True
        ):
            labels = np.concatenate([weights.predict(features) for features in inputs])
            predicted[feature] = quantiser.values(labels)  # §3.4.1
        return predicted

    def _perform(self, score: Score, tempo_qpm: Floats, random: np.random.Generator) -> Performance:
        return play_melody(score, self.predict(score), tempo_qpm, self.balance)

    def diagnostics(self, alignments: Sequence[Alignment]) -> dict[str, pd.DataFrame]:
        primal, dual, passes = self.convergence.T
        table = {
            "feature": PERFORMANCE_FEATURES,
            "passes": passes.astype(int),
            "primal": primal,
            "dual": dual,
            "epsilon_reached": (primal - dual) / self.options.C,
        }
        return {"Convergence of the structural SVMs": pd.DataFrame(table)}


def label_loss(bins: int, width_sd: float) -> Floats:
    """One note's loss for each pair of bins: an upturned bell, which narrows to a 0-or-1 loss."""
    apart_sd = np.subtract.outer(np.arange(bins), np.arange(bins)) * 2 * RANGE_SD / bins
    return np.asarray(1 - np.exp(-((apart_sd / max(width_sd, 1e-9)) ** 2) / 2))


def _samples(alignment: Alignment, normalisation: Normalisation) -> Iterator[tuple[Floats, Floats]]:
    """The score features and the performance features of each phrase's played melody notes."""
    notes = alignment.matched[
        ["onset_quarters", "duration_quarters", "onset_seconds", "duration_seconds", "velocity"]
    ]
    for phrase in melody_phrases(alignment.score):
        was_played = alignment.played_rows[phrase.rows] >= 0
        if was_played.sum() >= 2:
            measured = phrase_features(notes.loc[phrase.rows[was_played]], normalisation)
            columns = [measured[feature].to_numpy() for feature in PERFORMANCE_FEATURES]
            yield phrase.features[was_played], np.column_stack(columns)


def _standardised(features: Floats, scale: Floats) -> Floats:
    """Clipped, or one long note after a very short one would decide its whole phrase."""
    mean, sd = scale
    z = np.divide(features - mean, sd, out=np.zeros_like(features), where=sd > 1e-9)
    return np.column_stack([_INPUT_SD * np.clip(z, -RANGE_SD, RANGE_SD), np.ones(len(z))])


def _balance(alignments: Sequence[Alignment]) -> float:
    """The mean velocity of the other notes over the melody's; 1 if none accompanies it."""
    melody, others = [], []
    for alignment in alignments:
        notes = alignment.matched
        is_melody = notes.index.isin(melody_rows(alignment.score))
        melody += list(notes["velocity"][is_melody])
        others += list(notes["velocity"][~is_melody & (notes["grace_order"] == 0)])
    return float(np.mean(others) / np.mean(melody)) if others else 1.0
