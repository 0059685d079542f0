"""An ensemble's basis functions and loudness, which have one value at each onset.

C. E. Cancino-Chacón, T. Gadermaier, G. Widmer and M. Grachten, "An Evaluation of Linear and
Non-linear Models of Expressive Dynamics in Classical Piano and Symphonic Music", §3.3 and §5.1.3.

Departures:
- The paper does not say which functions are summed. Here they are those that mark single notes.
- Beside each class's functions stand those of all parts together, so that a model also plays
  instruments that it has not met. They include how many notes are sounding, held ones too.
- The paper reads the loudness at the onset itself, where a bowed note has hardly begun. Here it
  is the mean up to the next onset.
"""

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats, Integers
from rendering.models.basis.functions import CLASS_MARK, part_functions
from rendering.music.alignment import Alignment
from rendering.music.instruments import instrument_class
from rendering.music.note_tables import player_ids
from rendering.music.score import Score
from rendering.music.velocity import chord_gain_db, velocity_ratios, velocity_to_db

_SUMMED = ("notes", "accent", "marcato", "staccato", "grace")


def is_ensemble_recording(alignment: Alignment) -> bool:
    """Its sound tells how loud all parts are together, and nothing of any one note."""
    return alignment.is_from_audio and len(set(player_ids(alignment.score.notes))) > 1


def ensemble_functions(score: Score, onset: Integers) -> pd.DataFrame:
    """Figure 2: each part's functions, merged by instrument class and fused at each onset."""
    notes = score.notes
    functions = part_functions(score).assign(notes=1.0)
    classes = np.array([*map(instrument_class, notes["instrument"], notes["program"])])
    tables = [_fused(functions, onset)]
    for name in np.unique(classes):
        own = classes == name
        tables.append(_fused(functions[own], onset[own]).add_prefix(f"{name}{CLASS_MARK}"))
    tables.append(pd.DataFrame({"notes sounding": _texture_db(score)}))
    table = pd.concat(tables, axis=1).fillna(0.0).sort_index()
    # Copied into one block, without which pandas warns of every column that is added.
    return table.loc[:, table.any()].copy()


def _fused(functions: pd.DataFrame, onset: Integers) -> pd.DataFrame:
    groups = functions.groupby(onset)
    summed = [name for name in _SUMMED if name in functions]
    fused = groups.mean()
    fused[summed] = groups[summed].sum()
    return fused


def _texture_db(score: Score) -> Floats:
    return chord_gain_db(_sounding(score, np.ones(len(score.notes))))


def _sounding(score: Score, weights: Floats) -> Floats:
    """At each onset, the sum over the notes that begin or are held there, grace notes aside."""
    starts = score.notes["onset_quarters"].to_numpy()
    positions, first = np.unique(starts, return_inverse=True)
    stop = np.searchsorted(positions, starts + score.notes["duration_quarters"].to_numpy() - 1e-6)
    weights = weights * (score.notes["grace_order"].to_numpy() == 0)
    size = len(positions) + 1
    changes = np.bincount(first, weights, size) - np.bincount(stop.clip(first + 1), weights, size)
    return np.asarray(np.cumsum(changes)[:-1])


def loudness_by_onset(alignment: Alignment, onset: Integers) -> Floats:
    """In decibels; NaN where nothing was played. For MIDI it follows from the velocities."""
    notes, score = alignment.matched, alignment.score
    if alignment.is_from_audio:
        heard = alignment.performance.notes["loudness_lufs"].to_numpy()
        levels = heard[alignment.played_rows[notes.index]]
    else:
        powers = 10 ** (velocity_to_db(notes["velocity"].clip(lower=1).to_numpy(float)) / 10)
        weights = pd.Series(powers, notes.index).reindex(score.notes.index, fill_value=0.0)
        levels = chord_gain_db(_sounding(score, np.asarray(weights, float)))[onset[notes.index]]
    principal = (notes["grace_order"] == 0).to_numpy()
    means = pd.Series(levels[principal]).groupby(onset[notes.index][principal]).mean()
    return np.asarray(means.reindex(range(onset.max() + 1)), float)


def velocity_shares(score: Score, loudness_db: Floats) -> Floats:
    """For each note, the velocity over the mean at which its onset has the loudness given."""
    onset = np.unique(score.notes["onset_quarters"], return_inverse=True)[1]
    ratios = velocity_ratios(loudness_db - _texture_db(score)[onset])
    return np.asarray(ratios / ratios.mean())
