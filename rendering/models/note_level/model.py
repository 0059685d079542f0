"""The four note-level baselines.

F. J. M. Ortega, S. I. Giraldo, A. Perez and R. Ramirez, "Phrase-Level Modeling of Expression in
Violin Performances", §4.1 and Table 3. Each predicts the loudness and the local tempo of every
melody note from that note's features.

Departures:
- The paper uses Weka and gives no settings. These are scikit-learn's, at its defaults unless a
  comment says why not. It is imported only in training, so that rendering starts quickly.
- Loudness is learnt as (v - L) / R, as the phrase model learns it, so that the two compare.
- Local tempo is learnt as log t, so that twice and half as fast are equal errors.
- The SVM, the network and each tree see a random sample of the notes, to train in seconds.
"""

import warnings
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from rendering.base.arrays import Floats
from rendering.base.progress import progress
from rendering.models import base
from rendering.models.model_file import Card
from rendering.models.note_level.features import MARKING_FEATURES, MELODIC_FEATURES, note_features
from rendering.models.note_level.regressors import (
    Forest,
    Neighbours,
    Network,
    Regressor,
    SupportVectors,
)
from rendering.models.phrase_knn.melody import Balance, Melody, training_melodies
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.score import Score

TARGETS = ("loudness", "tempo")


class Options(base.Options):
    # Table 3's 41 features in place of its 34.
    markings: bool = False


class RandomOptions(Options):
    seed: int = Field(default=0, ge=0, lt=2**32)


class NoteLevel(base.Model):
    regressor_type: ClassVar[type[Regressor]]

    def __init__(self, parameters: base.Parameters, card: Card) -> None:
        super().__init__(parameters, card)
        width = MELODIC_FEATURES + MARKING_FEATURES * self.options.markings
        self.balance = Balance.from_parameters(parameters)
        self.input_scale = parameters["input_scale"].astype(float).reshape(2, width)
        self.target_scale = parameters["target_scale"].astype(float).reshape(2, len(TARGETS))
        self.regressors = [
            self.regressor_type.from_parameters(parameters, target, width) for target in TARGETS
        ]

    @classmethod
    @abstractmethod
    def learn(cls, inputs: Floats, targets: Floats, options: Any) -> tuple[Any, Regressor]:
        """scikit-learn's fitted estimator, and its export. Both arguments are standardised."""

    @classmethod
    def fit(cls, alignments: Sequence[Alignment], options: Options) -> base.Parameters:
        melodies = training_melodies(alignments)
        inputs = np.vstack(
            [
                note_features(m.melody, markings=options.markings)
                for m in progress(melodies, "Describing notes")
            ]
        )
        targets = np.vstack(
            [np.column_stack([m.relative_loudness(), np.log(m.tempo)]) for m in melodies]
        )
        parameters = {
            **Balance.learn(melodies).to_parameters(),
            "input_scale": _scale(inputs),
            "target_scale": _scale(targets),
        }
        inputs = _standardised(inputs, parameters["input_scale"])
        targets = _standardised(targets, parameters["target_scale"])
        for name, values in zip(progress(TARGETS, "Training regressors"), targets.T, strict=True):
            known = ~np.isnan(values)
            _, regressor = cls.learn(inputs[known], values[known], options)
            parameters |= regressor.to_parameters(name)
        return parameters

    def predict(self, tune: Melody) -> tuple[Floats, Floats]:
        """(v - L) / R and t for each note of the melody."""
        if tune.notes.empty:
            return np.zeros(0), np.zeros(0)
        features = note_features(tune, markings=self.options.markings).to_numpy()
        inputs = _standardised(features, self.input_scale)
        means, spreads = self.target_scale
        outputs = np.column_stack([regressor.predict(inputs) for regressor in self.regressors])
        loudness, log_tempo = (means + spreads * outputs).T
        return loudness, np.exp(log_tempo)

    def _perform(self, score: Score, tempo_qpm: Floats, random: np.random.Generator) -> Performance:
        tune = Melody.of(score)
        return self.balance.play(tune, *self.predict(tune), tempo_qpm)


def _scale(values: Floats) -> Floats:
    """Each column's mean and standard deviation, which is 0 if only rounding made it vary."""
    spreads = np.nanstd(values, axis=0)
    return np.array([np.nanmean(values, axis=0), np.where(spreads > 1e-9, spreads, 0.0)])


def _standardised(values: Floats, scale: Floats) -> Floats:
    """A column that never varied in training becomes 0, and so has no effect."""
    means, spreads = scale
    return np.asarray((values - means) / np.where(spreads > 0, spreads, np.inf))


def _sample(inputs: Floats, targets: Floats, count: int, seed: int) -> tuple[Floats, Floats]:
    rows = np.random.default_rng(seed).permutation(len(inputs))[:count]
    return inputs[rows], targets[rows]


class SvmOptions(RandomOptions):
    c: float = Field(default=1.0, gt=0)
    epsilon: float = Field(default=0.1, ge=0)
    max_notes: int = Field(default=6000, ge=1)


class NoteSvm(NoteLevel):
    name = "note-svm"
    options_type = SvmOptions
    regressor_type = SupportVectors

    @classmethod
    def learn(cls, inputs: Floats, targets: Floats, options: SvmOptions) -> tuple[Any, Regressor]:
        from sklearn.svm import SVR

        svr = SVR(C=options.c, epsilon=options.epsilon, gamma=1 / inputs.shape[1])
        svr.fit(*_sample(inputs, targets, options.max_notes, options.seed))
        return svr, SupportVectors.export(svr)


class NetworkOptions(RandomOptions):
    units: int = Field(default=100, ge=1, le=10_000)
    # Fewer than scikit-learn's 200, for speed.
    epochs: int = Field(default=30, ge=1)
    max_notes: int = Field(default=50_000, ge=1)


class NoteNetwork(NoteLevel):
    name = "note-network"
    options_type = NetworkOptions
    regressor_type = Network

    @classmethod
    def learn(
        cls, inputs: Floats, targets: Floats, options: NetworkOptions
    ) -> tuple[Any, Regressor]:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor

        network = MLPRegressor(
            hidden_layer_sizes=(options.units,), max_iter=options.epochs, random_state=options.seed
        )
        # Stopping after so many epochs is what was asked for.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            network.fit(*_sample(inputs, targets, options.max_notes, options.seed))
        return network, Network.export(network)


class KnnOptions(Options):
    k: int = Field(default=5, ge=1, le=1000)


class NoteKnn(NoteLevel):
    name = "note-knn"
    options_type = KnnOptions
    regressor_type = Neighbours

    @classmethod
    def learn(cls, inputs: Floats, targets: Floats, options: KnnOptions) -> tuple[Any, Regressor]:
        from sklearn.neighbors import KNeighborsRegressor

        # Repeats, and other pianists, give equal rows, among which any k would be arbitrary.
        examples, group = np.unique(inputs.round(9), axis=0, return_inverse=True)
        means = np.bincount(group.ravel(), targets) / np.bincount(group.ravel())
        knn = KNeighborsRegressor(min(options.k, len(examples))).fit(examples, means)
        return knn, Neighbours.export(knn, examples, means)


class ForestOptions(RandomOptions):
    trees: int = Field(default=100, ge=1, le=10_000)
    max_notes: int = Field(default=10_000, ge=1)


class NoteForest(NoteLevel):
    name = "note-forest"
    options_type = ForestOptions
    regressor_type = Forest

    @classmethod
    def learn(
        cls, inputs: Floats, targets: Floats, options: ForestOptions
    ) -> tuple[Any, Regressor]:
        from sklearn.ensemble import RandomForestRegressor

        # Splits among a third of the features, and leaves of five, keep it quick and small.
        forest = RandomForestRegressor(
            options.trees,
            max_features=1 / 3,
            min_samples_leaf=5,
            max_samples=min(options.max_notes, len(inputs)),
            random_state=options.seed,
        ).fit(inputs, targets)
        return forest, Forest.export(forest)
