"""The melody and the two hands, for the models that need them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rendering.base.arrays import Flags, Integers
from rendering.music.instruments import KEYBOARDS
from rendering.music.score import Score, skyline

_HAND_SEMITONES = 12
_CONTEXT_ONSETS = 9
_MIDDLE_C = 60


def melody(score: Score) -> Score:
    """The top line alone, each note ending by the time that the next begins."""
    notes = score.notes[skyline(score.notes)].reset_index(drop=True)
    room = np.append(np.diff(notes["onset_quarters"]), np.inf)[: len(notes)]
    written = notes["duration_quarters"]
    return replace(
        score, notes=notes.assign(duration_quarters=written.mask(written > room + 1e-9, room))
    )


def right_hand(score: Score) -> Flags:
    """Marks the notes of the upper staff, or upper half of the parts; on one staff, by register."""
    notes = score.notes
    staves = notes.groupby(["part", "staff"])["pitch"]
    if staves.ngroups > 1:
        heights = staves.transform("mean")
        return np.asarray(heights >= staves.mean().median())
    chords = notes.groupby("onset_quarters")["pitch"]
    # A violinist's lowest notes are melody too.
    has_no_hands = (notes["program"] >= KEYBOARDS).all()
    if has_no_hands or notes["onset_quarters"][notes["grace_order"] == 0].is_unique:
        return np.ones(len(notes), dtype=bool)
    highest = chords.max().rolling(_CONTEXT_ONSETS, center=True, min_periods=1).max()
    lowest = chords.min().rolling(_CONTEXT_ONSETS, center=True, min_periods=1).min()
    # What one hand can reach goes to the hand that is at home there.
    one_hand = np.where(highest + lowest >= 2 * _MIDDLE_C, -1, 128)
    split = ((highest + lowest) / 2).where(highest - lowest > _HAND_SEMITONES, one_hand)
    return np.asarray(notes["pitch"].to_numpy() > split[notes["onset_quarters"]].to_numpy())


def melody_rows(score: Score) -> Integers:
    """The right hand's top line. With both hands, the accompaniment would fill its rests."""
    notes = score.notes[right_hand(score)]
    return np.asarray(notes.index[skyline(notes)])


def right_hand_melody(score: Score) -> pd.DataFrame:
    """The notes of `melody_rows`, cut as in `melody`."""
    return melody(replace(score, notes=score.notes[right_hand(score)])).notes
