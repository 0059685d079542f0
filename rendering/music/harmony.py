"""The key and the chord of each bar.

Keys follow D. Temperley, "Music and Probability" (2007): a hidden Markov model over the 24
keys, whose observations are the pitch classes present in each segment. That model names no
chords, so a bar's degree is the root of the diatonic triad that covers most of its sound.
"""

import numpy as np

from rendering.base.arrays import Floats, Integers
from rendering.base.viterbi import viterbi
from rendering.music.score import Score

# How often each scale degree occurs in a segment of the Kostka-Payne corpus.
_MAJOR = (0.748, 0.060, 0.488, 0.082, 0.670, 0.460, 0.096, 0.715, 0.104, 0.366, 0.057, 0.400)
_MINOR = (0.712, 0.084, 0.474, 0.618, 0.049, 0.460, 0.105, 0.747, 0.404, 0.067, 0.133, 0.330)
_PROFILES = np.array([np.roll(mode, tonic) for mode in (_MAJOR, _MINOR) for tonic in range(12)])
_STAY_IN_KEY = 0.8
_SCALES = np.array([[0, 2, 4, 5, 7, 9, 11], [0, 2, 3, 5, 7, 8, 11]])

_TONICS = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
KEY_NAMES = tuple(f"{tonic} {mode}" for mode in ("major", "minor") for tonic in _TONICS)
DEGREE_NAMES = ("I", "II", "III", "IV", "V", "VI", "VII")


def keys_and_degrees(score: Score) -> tuple[Integers, Integers]:
    """For each bar, an index into KEY_NAMES and one into DEGREE_NAMES."""
    notes = score.notes
    sound = np.zeros((len(score.bars), 12))
    np.add.at(sound, (notes["bar_index"], notes["pitch"] % 12), notes["duration_quarters"])
    present = sound > 0
    likelihood = present @ np.log(_PROFILES).T + ~present @ np.log(1 - _PROFILES).T
    keys = _likeliest_path(likelihood)
    scales = (_SCALES[keys // 12] + keys[:, None]) % 12
    weight = np.take_along_axis(sound, scales, axis=1)
    # The root counts a little more, which settles ties between triads that share two notes.
    triads = 1.1 * weight + np.roll(weight, -2, axis=1) + np.roll(weight, -4, axis=1)
    return keys, triads.argmax(axis=1)


def _likeliest_path(likelihood: Floats) -> Integers:
    states = likelihood.shape[1]
    moves = np.full((states, states), np.log((1 - _STAY_IN_KEY) / (states - 1)))
    np.fill_diagonal(moves, np.log(_STAY_IN_KEY))
    return viterbi(likelihood, moves)
