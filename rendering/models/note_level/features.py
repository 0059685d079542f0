"""What the baselines know of a melody note.

F. J. M. Ortega, S. I. Giraldo, A. Perez and R. Ramirez, "Phrase-Level Modeling of Expression in
Violin Performances", §4.1 and §4.2, count 34 features of melody and rhythm and 7 of dynamics,
articulation and slurs, but name none. These are Recital's, in the same numbers and kinds.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.formats.notation.words import LEVELS
from rendering.models.phrase_knn.melody import Melody
from rendering.music.phrases import boundary_strengths

Group = Mapping[str, Any]

MELODIC_FEATURES, MARKING_FEATURES = 34, 7
_NEIGHBOURS = (-2, -1, 1, 2)
_CLOSING_NOTES = 16


def note_features(tune: Melody, *, markings: bool) -> pd.DataFrame:
    """A row for each note of a melody that has at least one."""
    groups = [_pitch(tune), _key(tune), _rhythm(tune), _metre(tune), _phrasing(tune)]
    if markings:
        groups.append(_markings(tune.notes))
    return pd.DataFrame(
        {name: np.asarray(values, float) for group in groups for name, values in group.items()}
    )


def _change(values: Floats, step: int) -> Floats:
    """From each note to the one ``step`` notes away. The first and last stand for any beyond."""
    return np.asarray(values.take(np.arange(len(values)) + step, mode="clip") - values)


def _pitch(tune: Melody) -> Group:
    pitches = tune.pitches
    before, after = _change(pitches, -1), _change(pitches, 1)
    return {
        "pitch": pitches,
        "pitch in piece": pitches - pitches.mean(),
        **{f"interval {step:+d}": _change(pitches, step) for step in _NEIGHBOURS},
        "peak": (before < 0) & (after < 0),
        "trough": (before > 0) & (after > 0),
    }


def _key(tune: Melody) -> Group:
    # On the circle of fifths, the signature's seven notes lie from -1 to 5.
    fifths = (7 * tune.pitches - tune.notes["key_fifths"].to_numpy() + 4) % 12 - 4
    return {
        "fifths from key": fifths,
        "chromatic": (fifths < -1) | (fifths > 5),
        "minor": tune.notes["key_mode"] == "minor",
    }


def _rhythm(tune: Melody) -> Group:
    lengths = np.log(tune.durations)
    rests = np.log1p(np.maximum(np.diff(tune.onsets) - tune.durations[:-1], 0).round(6))
    return {
        "duration": lengths,
        "duration in piece": lengths - np.median(lengths),
        **{f"duration ratio {step:+d}": _change(lengths, step) for step in _NEIGHBOURS},
        "rest before": np.append(0.0, rests),
        "rest after": np.append(rests, 0.0),
    }


def _metre(tune: Melody) -> Group:
    beats, beats_in_bar = tune.notes["beat"].round(6), tune.notes["time_numerator"]
    return {
        "place in bar": (beats - 1) / beats_in_bar,
        "downbeat": beats == 1,
        "on a beat": beats % 1 == 0,
        "on a half beat": beats % 1 == 0.5,
        "triple metre": beats_in_bar % 3 == 0,
    }


def _phrasing(tune: Melody) -> Group:
    strengths = boundary_strengths(tune.notes)
    sizes = [phrase.stop - phrase.start for phrase in tune.phrases]
    pitches = pd.Series(tune.pitches).groupby(np.repeat(np.arange(len(sizes)), sizes))
    places = np.concatenate([tune.positions(phrase) for phrase in tune.phrases])
    return {
        "boundary before": strengths,
        "boundary after": np.append(strengths[1:], 1.0),
        "place in phrase": places,
        "phrase start": places == 0,
        "phrase end": pitches.cumcount(ascending=False) == 0,
        "phrase length": np.log(np.repeat(sizes, sizes)),
        "pitch in phrase": tune.pitches - pitches.transform("mean"),
        "below phrase top": pitches.transform("max") - tune.pitches,
        "phrase compass": pitches.transform("max") - pitches.transform("min"),
        "closing": np.maximum(1 - np.arange(len(places))[::-1] / _CLOSING_NOTES, 0),
    }


def _markings(notes: pd.DataFrame) -> Group:
    # An unmarked level counts as halfway between mp and mf.
    levels = {level: step - (len(LEVELS) - 1) / 2 for step, level in enumerate(LEVELS)}
    return {
        "dynamic": notes["dynamic"].map(levels).astype(float).fillna(0),
        "hairpin": notes["crescendo"] - notes["diminuendo"],
        "accent": notes["accent"] | notes["marcato"] | (notes["dynamic_accent"] != ""),
        "staccato": notes["staccato"] | notes["staccatissimo"],
        "fermata": notes["fermata"],
        "slur start": notes["slur_start"],
        "slur end": notes["slur_end"],
    }
