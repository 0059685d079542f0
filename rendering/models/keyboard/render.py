"""Renders an expression plan as a performance."""

from dataclasses import astuple

import numpy as np
import pandas as pd

from rendering.errors import RenderingError
from rendering.models.keyboard.note_timing import note_times
from rendering.models.keyboard.onsets import Onsets
from rendering.models.keyboard.ornaments import with_ornaments
from rendering.models.keyboard.pedalling import pedal_moves
from rendering.models.keyboard.plan import ExpressionPlan, clamp_plan
from rendering.music.note_tables import (
    pedal_table,
    release_before_restrike,
    sort_by_key,
    sort_by_onset,
    with_parts,
)
from rendering.music.performance import Performance

# A key cannot repeat faster than this.
_REPETITION_SECONDS = 0.04


def perform(onsets: Onsets, plan: ExpressionPlan, *, ornaments: bool, pedal: bool) -> Performance:
    if not all(np.isfinite(values).all() for values in astuple(plan)):
        raise RenderingError("the model gave values that are not finite. Train it again.")
    plan = clamp_plan(onsets, plan)
    keys = note_times(onsets, plan)
    notes = pd.DataFrame(
        {
            "onset_seconds": keys.down,
            "duration_seconds": keys.up - keys.down,
            "pitch": onsets.score.notes["pitch"],
            "velocity": np.rint(plan.velocity).astype(np.int64),
            "score_id": onsets.score.notes["id"],
        }
    )
    if ornaments:
        notes = with_ornaments(onsets, keys, notes)
    notes = _merge_fast_repetitions(with_parts(notes, onsets.score.notes))
    pedals = pedal_moves(onsets, plan, keys) if pedal else pedal_table()
    # A rest at the start is kept, as in every other model.
    start = max(onsets.quarters[0] * onsets.periods[0], -keys.down.min())
    notes["onset_seconds"] += start
    pedals["time_seconds"] += start
    return Performance(sort_by_onset(release_before_restrike(notes)), pedals)


def _merge_fast_repetitions(notes: pd.DataFrame) -> pd.DataFrame:
    """Strokes of one key that come too close together become a single stroke."""
    notes, too_soon = sort_by_key(notes, _REPETITION_SECONDS)
    together = notes["onset_seconds"].groupby((~too_soon).cumsum()).transform("min")
    lengths = notes["duration_seconds"] + notes["onset_seconds"] - together
    return notes.assign(onset_seconds=together, duration_seconds=lengths)
