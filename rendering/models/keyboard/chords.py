"""The harmony at each onset."""

import numpy as np

from rendering.base.arrays import Floats, Integers
from rendering.models.keyboard.onsets import EPSILON, Onsets

# Major, minor and diminished triads, and the dominant and diminished sevenths.
CHORD_TYPES = ((0, 4, 7), (0, 3, 7), (0, 3, 6), (0, 4, 7, 10), (0, 3, 6, 9))
CHORDS = np.array(
    [np.roll(np.isin(range(12), tones), root) for tones in CHORD_TYPES for root in range(12)], float
)
# In seconds of one wrong note: a passing note does not pay for a change, but a beat of them does.
_CHANGE_COST = 0.2
_OFF_BEAT_COST = 0.35
_TONE_COST = 0.05


def pitch_classes(onsets: Onsets) -> Floats:
    """For each onset, the number of notes of each pitch class that sound."""
    counts = np.zeros((len(onsets), 12))
    np.add.at(counts, (onsets.sounding["onset"], onsets.sounding["pitch"] % 12), 1)
    return counts


def local_chroma(onsets: Onsets, classes: Floats, before: float, after: float) -> Floats:
    """The pitch classes within so many seconds, as unit vectors."""
    profile = np.column_stack([onsets.around(column, before, after) for column in classes.T])
    return np.asarray(profile / np.maximum(np.linalg.norm(profile, axis=1, keepdims=True), EPSILON))


def recognise_chords(onsets: Onsets) -> Integers:
    """A row of CHORDS for each onset: the path that leaves least outside, and changes least."""
    # A long chord is no surer than one that lasts a second.
    weight = np.minimum(onsets.gap_seconds, 1.0)[:, None]
    costs = weight * (pitch_classes(onsets) @ (1 - CHORDS).T + _TONE_COST * CHORDS.sum(axis=1))
    on_beat = np.diff(onsets.beat, prepend=-1) > 0
    change_costs = np.where(on_beat, _CHANGE_COST, _OFF_BEAT_COST)
    best = np.zeros(len(CHORDS))
    leaders = np.zeros(len(onsets), dtype=np.int64)
    stays = np.zeros(costs.shape, dtype=bool)
    for onset, cost in enumerate(costs):
        leaders[onset] = best.argmin()
        changed = best[leaders[onset]] + change_costs[onset]
        stays[onset] = best <= changed
        best = np.minimum(best, changed) + cost
    path = np.zeros(len(onsets), dtype=np.int64)
    chord = best.argmin()
    for onset in reversed(range(len(onsets))):
        path[onset] = chord
        chord = chord if stays[onset, chord] else leaders[onset]
    return path
