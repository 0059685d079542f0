"""The trained networks and trees, and their joint prediction."""

from typing import NamedTuple

import numpy as np

from rendering.base.arrays import Floats
from rendering.errors import RenderingError
from rendering.models.base import Parameters
from rendering.models.keyboard.onsets import Onsets
from rendering.models.pianist.features import Features, Scaling, features_of
from rendering.models.pianist.network import Inputs, forward, weight_shapes
from rendering.models.pianist.options import PianistOptions
from rendering.models.pianist.targets import NOTE_TARGETS, split_time_scales
from rendering.models.pianist.trees import Trees

TREE_TARGETS = ("velocity", "articulation", "tempo")
_TREES_SHARE = 0.4


class Prediction(NamedTuple):
    """In the units of `Targets`. The pedal's values are log odds."""

    velocity: Floats
    articulation: Floats
    timing: Floats
    grace_seconds: Floats
    # Rows for the phrase, the bar and the beat.
    tempo_levels: Floats
    pedal_down: Floats
    pedal_change: Floats


class Ensemble:
    def __init__(self, parameters: Parameters, options: PianistOptions) -> None:
        self.notes, self.onsets = (
            Scaling(*(parameters[f"{name}.{field}"] for field in Scaling._fields))
            for name in ("notes", "onsets")
        )
        if any(len({part.shape for part in scaling}) > 1 for scaling in (self.notes, self.onsets)):
            raise ValueError("the features' names and scales differ in number")
        notes, onsets = len(self.notes.names), len(self.onsets.names)
        shapes = weight_shapes(notes, onsets, options.units)
        self.networks = [
            {
                name: parameters[f"network{number}.{name}"].astype(np.float32).reshape(shape)
                for name, shape in shapes.items()
            }
            for number in range(options.networks)
        ]
        widths = (notes + onsets, notes + onsets, 3 * notes + 2 * onsets)
        self.trees = {
            target: Trees.read(parameters, f"trees.{target}", width)
            for target, width in zip(TREE_TARGETS, widths, strict=True)
        }

    def predict(self, onsets: Onsets) -> Prediction:
        features = self._as_trained(features_of(onsets))
        inputs = Inputs(
            self.notes.apply(features.notes.to_numpy()),
            self.onsets.apply(features.onsets.to_numpy())[:, None],
            np.ones((len(onsets), 1), np.float32),
            features.onset_of_note,
            features.voices,
        )
        outputs = zip(*(forward(weights, inputs) for weights in self.networks), strict=True)
        per_note, per_onset = (np.mean(values, axis=0, dtype=float).T for values in outputs)
        rows = features.note_rows()
        for target in ("velocity", "articulation"):
            place = NOTE_TARGETS.index(target)
            per_note[place] += _TREES_SHARE * (self.trees[target](rows) - per_note[place])
        levels = np.array(split_time_scales(onsets, self.trees["tempo"](features.onset_rows())))
        per_onset[:3] += _TREES_SHARE * (levels - per_onset[:3])
        velocity, articulation, timing, graces = per_note
        return Prediction(velocity, articulation, timing, graces, per_onset[:3], *per_onset[3:])

    def _as_trained(self, features: Features) -> Features:
        """By name, so that a model file outlives the addition of features."""
        try:
            notes, onsets = features.notes[self.notes.names], features.onsets[self.onsets.names]
        except KeyError:
            raise RenderingError(
                "the model needs features that this Recital lacks. Upgrade Recital."
            ) from None
        return features._replace(notes=notes, onsets=onsets)
