"""Rules for the length of notes, their order within a chord, and the pedal."""

import numpy as np
import pandas as pd

from rendering.base.arrays import Flags, Floats
from rendering.models.keyboard.chords import CHORDS, recognise_chords
from rendering.models.keyboard.marks import slurred_to_next, spread_over_chord
from rendering.models.keyboard.onsets import Onsets, changes
from rendering.music.voices import melody_rows

_MELODY_LEAD_SECONDS = 0.02
# Shares of the written length.
_STACCATISSIMO, _STACCATO, _SLUR_END, _UNMARKED, _TENUTO = 0.3, 0.42, 0.7, 0.88, 1.0
_LEGATO_OVERLAP_SECONDS, _LONGEST_GAP_SECONDS, _RESTRIKE_SECONDS = 0.02, 0.12, 0.07
_SHORTEST_PEDAL_SECONDS, _MOST_FOREIGN_SHARE, _MOST_SHORT_SHARE = 0.45, 0.2, 0.2


def melody_lead(onsets: Onsets) -> Floats:
    lead = np.zeros(len(onsets.of_note))
    lead[melody_rows(onsets.score)] = -_MELODY_LEAD_SECONDS
    return lead


def articulations(onsets: Onsets) -> Floats:
    """The log share of each note's written length."""
    starts, ends = onsets.seconds[onsets.of_note], onsets.clock.to_seconds(onsets.note_ends)
    seconds = ends - starts

    def has(mark: str) -> Flags:
        return spread_over_chord(onsets, onsets.column(mark))

    share = np.select(
        [
            has("fermata"),
            has("staccatissimo"),
            has("staccato"),
            slurred_to_next(onsets),
            has("tenuto"),
            has("slur_end"),
        ],
        [
            1.0,
            _STACCATISSIMO,
            # Dots under a slur are only half as short.
            np.where(np.isnan(onsets.column("slur_progress")), _STACCATO, _SLUR_END),
            1 + _LEGATO_OVERLAP_SECONDS / seconds,
            _TENUTO,
            np.maximum(_SLUR_END, 1 - 2 * _LONGEST_GAP_SECONDS / seconds),
        ],
        np.maximum(_UNMARKED, 1 - _LONGEST_GAP_SECONDS / seconds),
    )
    # A key must rise before it can be struck again.
    restrike = pd.Series(starts).groupby(onsets.column("pitch")).shift(-1).to_numpy() - starts
    latest = np.where(restrike > 0, np.maximum(restrike - _RESTRIKE_SECONDS, restrike / 2), np.inf)
    return np.asarray(np.log(np.minimum(share, latest / seconds)))


def pedalling(onsets: Onsets) -> tuple[Flags, Flags]:
    """Down through each chord that lasts, unless it is detached or full of passing notes."""
    chords = recognise_chords(onsets)
    is_change = changes(chords) | changes(onsets.bar)
    stretch, at = np.cumsum(is_change), onsets.of_note
    notes = np.bincount(stretch[at])
    foreign = np.bincount(stretch[at], 1 - CHORDS[chords[at], onsets.column("pitch") % 12]) / notes
    short = (
        np.bincount(stretch[at], onsets.column("staccato") | onsets.column("staccatissimo")) / notes
    )
    suits = (
        (np.bincount(stretch, onsets.gap_seconds * (1 - onsets.silence)) >= _SHORTEST_PEDAL_SECONDS)
        & (foreign <= _MOST_FOREIGN_SHARE)
        & (short <= _MOST_SHORT_SHARE)
        & (notes > 2)
    )
    # A written rest is heard only if the pedal comes up for it.
    return suits[stretch] & (onsets.silence == 0), is_change
