"""When each key goes down and comes up, with grace notes and arpeggios fitted in."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.models.keyboard.onsets import EPSILON, Onsets
from rendering.models.keyboard.plan import ExpressionPlan
from rendering.music.score import GRACE_QUARTERS
from rendering.music.timing import TimeMap

# The median over the rolled chords of the Batik and ASAP corpora.
_ARPEGGIO_STEP_SECONDS = 0.055
_QUICKEST_GRACE_SECONDS = 0.045
_SHORTEST_SECONDS = 0.03
# Shares of the time between two onsets, which together leave them in order.
_SPREAD_SHARE, _GRACE_SHARE = 0.3, 0.65
# Fingers may hold a note past its written end, as in a broken chord, but not for long.
_MOST_OVERLAP_SECONDS = 0.3


class NoteTimes(NamedTuple):
    """For each note, in seconds on the ``clock``, which may begin before 0."""

    down: Floats
    up: Floats
    clock: TimeMap


def note_times(onsets: Onsets, plan: ExpressionPlan) -> NoteTimes:
    at, is_grace = onsets.of_note, onsets.column("grace_order") > 0
    runs = _grace_runs(onsets)
    gaps = _with_time_for_graces(runs, onsets.gap_seconds * np.exp(plan.tempo))
    periods = gaps / onsets.gap_quarters
    clock = onsets.clock_at(periods)
    shifts = _shifts(onsets, plan.timing, gaps)
    leads, grace_steps = _graces(onsets, runs, plan.grace_seconds, clock, onsets.lowest(shifts))
    down = clock.seconds[at] + np.where(is_grace, -leads, shifts)

    written = onsets.column("duration_quarters")
    up = np.where(is_grace, clock.seconds[at], down) + written * periods[at] * np.exp(
        plan.articulation
    )
    ends = clock.to_seconds(onsets.note_ends)
    # Time that a fermata adds belongs to every note that lasts through it.
    up = np.where(onsets.column("fermata"), np.maximum(up, ends - (ends - down) / 4), up)
    up = np.minimum(up, np.minimum(ends + _MOST_OVERLAP_SECONDS, _next_graces(onsets, down)))
    up = np.where(is_grace & (written <= GRACE_QUARTERS), down + grace_steps, up)
    return NoteTimes(down, np.maximum(up, down + _SHORTEST_SECONDS), clock)


def _shifts(onsets: Onsets, timing: Floats, gaps: Floats) -> Floats:
    """Each note's offset from its chord's mean. A rolled chord rises from its lowest note."""
    at, is_principal = onsets.of_note, onsets.column("grace_order") == 0
    is_rolled = onsets.column("arpeggio") & is_principal
    rank = pd.Series(onsets.column("pitch")).where(is_rolled).groupby(at).rank(method="dense")
    # The other hand's notes sound with the roll's first.
    timing = np.where(onsets.any(is_rolled)[at], rank.fillna(1) * _ARPEGGIO_STEP_SECONDS, timing)
    mean = onsets.total(timing * is_principal) / np.maximum(onsets.total(is_principal), 1)
    shifts = (timing - mean[at]) * is_principal
    early = -onsets.lowest(shifts) / np.append(np.inf, gaps[:-1])
    late = onsets.highest(shifts) / gaps
    return np.asarray(shifts / np.maximum(np.maximum(early, late) / _SPREAD_SHARE, 1)[at])


def _grace_runs(onsets: Onsets) -> pd.DataFrame:
    """By onset: the ``count`` of grace notes, and the ``previous`` onset of their staff, or -1."""
    notes = onsets.score.notes[["part", "staff", "grace_order"]].assign(onset=onsets.of_note)
    staves = notes.groupby(["part", "staff", "onset"])["grace_order"].max().reset_index()
    staves["previous"] = staves.groupby(["part", "staff"])["onset"].shift(fill_value=-1)
    graced = staves[staves["grace_order"] > 0].groupby("onset")
    return graced.agg(count=("grace_order", "max"), previous=("previous", "max"))


def _with_time_for_graces(runs: pd.DataFrame, gaps: Floats) -> Floats:
    """The other hand waits for a run that could not otherwise be played."""
    for onset, count, previous in runs.itertuples():
        if previous >= 0:
            needed = count * _QUICKEST_GRACE_SECONDS / _GRACE_SHARE
            gaps[previous:onset] *= max(needed / gaps[previous:onset].sum(), 1)
    return gaps


def _graces(
    onsets: Onsets, runs: pd.DataFrame, wanted: Floats, clock: TimeMap, earliest: Floats
) -> tuple[Floats, Floats]:
    """For each grace note, how long before its onset it sounds, and its time to the next note."""
    orders = onsets.column("grace_order")
    leads, lengths = np.zeros(len(orders)), np.zeros(len(orders))
    for onset, count, previous in runs.itertuples():
        rows = np.flatnonzero((onsets.of_note == onset) & (orders > 0))
        steps = np.full(count, _QUICKEST_GRACE_SECONDS)
        np.maximum.at(steps, orders[rows] - 1, wanted[rows])
        if onset:
            now, least = clock.seconds[onset], count * _QUICKEST_GRACE_SECONDS
            room = _GRACE_SHARE * (now - clock.seconds[onset - 1]) + earliest[onset]
            if room < least and previous < onset - 1:
                # A long run starts over the other hand's earlier notes.
                room = _GRACE_SHARE * (now - clock.seconds[max(previous, 0)]) + earliest[onset]
            steps *= min(max(room, EPSILON) / steps.sum(), 1)
        leads[rows] = np.cumsum(steps)[orders[rows] - 1] - earliest[onset]
        lengths[rows] = steps[orders[rows] - 1]
    return leads, lengths


def _next_graces(onsets: Onsets, down: Floats) -> Floats:
    """For each note, when grace notes of its voice begin at its end; otherwise infinity."""
    notes = onsets.score.notes[["part", "staff", "voice"]]
    is_grace = onsets.column("grace_order") > 0
    starts = notes.assign(place=onsets.column("onset_quarters").round(6), down=down)[is_grace]
    first = starts.groupby([*notes, "place"])["down"].min()
    ends = pd.MultiIndex.from_frame(notes.assign(place=onsets.note_ends.round(6)))
    return np.asarray(first.reindex(ends).fillna(np.inf))
