"""Brings another system's performance onto the excerpt's score, whatever repeats each one took."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rendering.errors import RenderingError
from rendering.music.alignment import Alignment
from rendering.music.spans import Span, bar_indices

# A note that one version lacks is dropped from all, so a poor match would spoil every clip.
_LEAST_PLAYED = 0.8
# An onset that was found in sound may be this late, and the attack must not be cut.
_EARLY_SECONDS = 0.04


def transfer_to_excerpt(other: Alignment, reference: Alignment, span: Span) -> Alignment:
    """``other`` aligned to ``reference.score``, within the span's bars."""
    first, last = bar_indices(reference.score, span)
    written, theirs = (a.score.bars["written_index"].to_numpy() for a in (reference, other))
    wanted = written[first : last + 1]
    places = []
    if len(theirs) >= len(wanted):
        places = np.flatnonzero(
            (sliding_window_view(theirs, len(wanted)) == wanted).all(axis=1)
        ).tolist()
    if not places:
        raise RenderingError(
            "it takes other repeats in these bars than the other versions, or leaves some out. "
            "Choose bars within one section, or have it take the same repeats."
        )
    own_pass = int(np.count_nonzero(written[:first] == wanted[0]))
    shift = places[min(own_pass, len(places) - 1)] - first

    def rows_by_place(alignment: Alignment, shift: int) -> dict[tuple[str, int], int]:
        notes = alignment.score.notes
        notes = notes[notes["bar_index"].between(first + shift, last + shift)]
        places = zip(notes["id"].str.partition("@")[0], notes["bar_index"] - shift, strict=True)
        return dict(zip(places, notes.index, strict=True))

    our_rows = rows_by_place(reference, 0)
    # The last entry takes the index -1, which stands for no note.
    to_ours = np.full(len(other.score.notes) + 1, -1)
    played_rows = np.full(len(reference.score.notes), -1)
    for place, row in rows_by_place(other, shift).items():
        if place in our_rows:
            to_ours[row], played_rows[our_rows[place]] = our_rows[place], other.played_rows[row]
    moved = Alignment(reference.score, other.performance, played_rows, to_ours[other.ornament_rows])
    share = len(moved.strokes_within(span)) / max(len(reference.strokes_within(span)), 1)
    if share < _LEAST_PLAYED:
        raise RenderingError(f"it plays only {share:.0%} of this excerpt's notes. Check the file.")
    return moved


def excerpt_times(other: Alignment, reference: Alignment, span: Span) -> tuple[float, float]:
    """When a recording reaches the span, and when it leaves it. At its own ends, it is not cut."""
    within = transfer_to_excerpt(other, reference, span).strokes_within(span)["onset_seconds"]
    onsets = other.matched["onset_seconds"]
    start = within.min() - _EARLY_SECONDS if onsets.min() < within.min() else 0.0
    later = onsets[onsets > within.max()]
    end = later.min() - _EARLY_SECONDS if len(later) else math.inf
    return round(max(float(start), 0.0), 3), round(float(end), 3)
