"""Note-level alignment of a performance to its score."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rendering.aligner.note_matching import match_by_pitch
from rendering.aligner.score_path import find_score_path
from rendering.base.arrays import Floats, Integers
from rendering.errors import RenderingError
from rendering.formats.notation.unfold import unfold
from rendering.music.alignment import Alignment
from rendering.music.note_tables import sort_by_onset
from rendering.music.performance import Performance
from rendering.music.score import Score
from rendering.music.timing import TimeMap

_REFINEMENTS = 3
# How far from its due time a note is sought: this long, plus the time to a neighbouring chord.
_REACH_SECONDS = 0.35
_GRACE_SECONDS = 0.07
_TIE_BREAK = 1e-3
# benchmarks/alignment.py shows the gap in which this lies, between wrong and right pieces.
_LEAST_EXPLAINED = 0.6


def align(score: Score, performance: Performance) -> Alignment:
    """Align a performance to its score, note by note.

    The result's score is unfolded as it was played. A different piece is refused.
    """
    performance = replace(performance, notes=sort_by_onset(performance.notes))
    require_same_piece(float(len(performance.notes) > 0))
    score_path = find_score_path(score.notation, performance)
    score = unfold(score.notation, score_path.order)
    onsets = performance.notes["onset_seconds"].to_numpy()
    time_map = _median_time_map(
        score_path.quarters_in(score)[score_path.fits], onsets[score_path.fits]
    )
    graces = score.notes["grace_order"].to_numpy()
    principal = graces == graces.min()
    for _ in range(_REFINEMENTS):
        rows = _match_notes(score.notes, performance.notes, time_map)
        anchors = (rows >= 0) & principal
        time_map = _median_time_map(
            score.notes["onset_quarters"].to_numpy()[anchors], onsets[rows[anchors]]
        )
    alignment = Alignment(score, performance, rows, np.full(len(onsets), -1)).with_ornaments()
    extra = np.count_nonzero(alignment.ornament_rows[alignment.unmatched_rows] < 0)
    require_same_piece(1 - extra / len(onsets))
    # Moving an ornament's note earlier may bring more of its strokes within reach.
    return _match_ornaments_to_first_strokes(alignment).with_ornaments()


def require_same_piece(explained: float) -> None:
    if explained < _LEAST_EXPLAINED:
        raise RenderingError(
            f"the performance seems to be of a different piece: only {explained:.0%} of its notes "
            "fit the score. Check that the two belong together, and are in the same key and octave."
        )


def _match_ornaments_to_first_strokes(alignment: Alignment) -> Alignment:
    """An ornament's note is the first of its strokes that has the written pitch."""
    rows, owners = alignment.played_rows.copy(), alignment.ornament_rows.copy()
    written = alignment.score.notes["pitch"].to_numpy()
    played = alignment.performance.notes["pitch"].to_numpy()
    for stroke in np.flatnonzero(owners >= 0):
        note = owners[stroke]
        if played[stroke] == written[note] and not 0 <= rows[note] < stroke:
            if rows[note] >= 0:
                owners[rows[note]] = note
            rows[note], owners[stroke] = stroke, -1
    return replace(alignment, played_rows=rows, ornament_rows=owners)


def _median_time_map(quarters: Floats, seconds: Floats) -> TimeMap:
    require_same_piece(float(len(quarters) > 0))
    medians = pd.Series(seconds).groupby(quarters).median()
    return TimeMap.through(medians.index, medians)


def _match_notes(notes: pd.DataFrame, played: pd.DataFrame, time_map: TimeMap) -> Integers:
    positions, orders = notes["onset_quarters"].to_numpy(), notes["grace_order"].to_numpy()
    due = time_map.to_seconds(positions)
    chords, chord = np.unique(due, return_inverse=True)
    gaps = np.diff(chords, prepend=chords[0], append=chords[-1])
    reach = _REACH_SECONDS + np.maximum(gaps[:-1], gaps[1:])[chord] + 0.15 * orders
    due = due - orders * _GRACE_SECONDS
    # Of two voices on one key, the longer note takes the stroke: the key is held for it.
    bonus = _TIE_BREAK * np.tanh(notes["duration_quarters"].to_numpy() / 4)
    return match_by_pitch(
        notes["pitch"].to_numpy(),
        due,
        reach,
        bonus,
        played["pitch"].to_numpy(),
        played["onset_seconds"].to_numpy(),
    )
