"""The sustain pedal, changed just after a chord is struck, as pianists do."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rendering.base.arrays import Flags, Floats
from rendering.models.keyboard.chords import recognise_chords
from rendering.models.keyboard.note_timing import NoteTimes
from rendering.models.keyboard.onsets import Onsets, changes
from rendering.models.keyboard.plan import ExpressionPlan
from rendering.music.note_tables import pedal_table

# The dampers need this long to stop the old chord.
_DAMPING_SECONDS, _LEAST_DAMPING_SECONDS = 0.12, 0.05
_SHORTEST_SECONDS = 0.08
_MOST_CHORDS, _MOST_SECONDS = 2, 8.0
# The pedal may join two chords across a short rest, but a long one is meant to be heard.
_LONGEST_REST_SECONDS = 0.6


def pedal_moves(onsets: Onsets, plan: ExpressionPlan, keys: NoteTimes) -> pd.DataFrame:
    is_principal = onsets.column("grace_order") == 0
    struck = onsets.lowest(np.where(is_principal, keys.down, keys.clock.seconds[onsets.of_note]))
    struck = np.append(struck, keys.up.max())
    bass = pd.Series(onsets.column("pitch") + 200 * ~is_principal).groupby(onsets.of_note).idxmin()
    bass_up = keys.up[bass]
    written_ends = np.maximum.accumulate(onsets.highest(keys.clock.to_seconds(onsets.note_ends)))
    long_rest = struck[1:] - written_ends > _LONGEST_REST_SECONDS
    moves = []
    for first, last in _spans(onsets, plan, long_rest, struck):
        # The bass must still be sounding, or the pedal would not catch it.
        wait = np.clip(
            bass_up[first] - 0.02 - struck[first], _LEAST_DAMPING_SECONDS, _DAMPING_SECONDS
        )
        down, up = struck[first] + wait, written_ends[last] if long_rest[last] else struck[last + 1]
        if up - down >= _SHORTEST_SECONDS:
            moves += [(down, "sustain", 127), (up, "sustain", 0)]
    return pedal_table(moves)


def _spans(
    onsets: Onsets, plan: ExpressionPlan, long_rest: Flags, struck: Floats
) -> Iterator[tuple[int, int]]:
    """The first and last onset under each pedal, which never blurs more than two chords."""
    chords = np.cumsum(changes(recognise_chords(onsets)))
    first = -1
    for onset in range(len(onsets)):
        if first >= 0 and (
            not plan.pedal_down[onset]
            or plan.pedal_change[onset]
            or long_rest[onset - 1]
            or chords[onset] - chords[first] >= _MOST_CHORDS
            or (
                struck[onset] - struck[first] > _MOST_SECONDS
                and onsets.bar[onset] > onsets.bar[onset - 1]
            )
        ):
            yield first, onset - 1
            first = -1
        if first < 0 and plan.pedal_down[onset]:
            first = onset
    if first >= 0:
        yield first, len(onsets) - 1
