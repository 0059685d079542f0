"""What a pianist did, in the terms that the network predicts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.expression import measure
from rendering.models.keyboard.marks import written_tempo_qpm
from rendering.models.keyboard.onsets import Onsets, changes
from rendering.music.alignment import Alignment

NOTE_TARGETS = ("velocity", "articulation", "timing", "grace_seconds")
TEMPO_LEVELS = ("phrase", "bar", "beat")
ONSET_TARGETS = (*TEMPO_LEVELS, "pedal_down", "pedal_change")

# Fewer onsets under one tempo mark are a passing change, not a tempo of their own.
SECTION_ONSETS = 32
# A unit for timing that gives it about the spread of the other targets.
TIMING_SECONDS = 0.02
GRACE_SECONDS = 0.08
# Beyond this, a beat period is more often a fault of the alignment than a gesture.
_WIDEST_TEMPO = 1.6
_PEDAL_DOWN = 64


class Targets(NamedTuple):
    """NaN where the performance does not say. Velocity and tempo are in units of their spread."""

    notes: Floats
    onsets: Floats
    velocity_mean: float
    velocity_spread: float
    tempo_spread: float


def played_tempo_qpm(alignment: Alignment) -> Floats:
    """For each note, the pianist's median tempo under its tempo mark."""
    written, time_map = written_tempo_qpm(alignment.score), alignment.time_map
    positions = alignment.score.notes["onset_quarters"]
    is_counted = positions.isin(time_map.quarters) & ~positions.duplicated()
    ratio = pd.Series(60 / time_map.period_at(positions) / written).where(is_counted)
    sections = ratio.groupby(np.cumsum(changes(written)))
    own = sections.transform("median").where(sections.transform("count") >= SECTION_ONSETS)
    return np.asarray(written * own.ffill().bfill().fillna(ratio.median()))


def targets_of(alignment: Alignment, onsets: Onsets) -> Targets:
    measured = measure(alignment).reindex(alignment.score.notes.index)
    time_map = alignment.time_map
    tempo = np.log(time_map.period_at(onsets.quarters) / onsets.periods)
    is_played = np.isin(onsets.quarters, time_map.quarters)
    tempo = np.where(is_played, tempo.clip(-_WIDEST_TEMPO, _WIDEST_TEMPO), np.nan)
    spread = float(np.nanstd(tempo))
    levels = split_time_scales(onsets, tempo / max(spread, 0.05))
    is_in_chord = onsets.total(measured["timing"].notna())[onsets.of_note] > 1
    notes = [
        measured["velocity"],
        measured["articulation"].clip(-3.5, 1.5),
        measured["timing"].where(is_in_chord).clip(-0.1, 0.1) / TIMING_SECONDS,
        np.log(_grace_seconds(alignment).clip(0.02, 0.5) / GRACE_SECONDS),
    ]
    velocities = alignment.matched["velocity"]
    return Targets(
        np.column_stack(notes),
        np.column_stack([*levels, *_pedalling(alignment, onsets)]),
        float(velocities.mean()),
        float(velocities.std(ddof=0)),
        spread,
    )


def split_time_scales(onsets: Onsets, tempo: Floats) -> tuple[Floats, Floats, Floats]:
    """Parts that add up to the curve: its mean over four bars, then over one, then the rest."""
    bar_seconds = float(np.clip(np.median(onsets.bar_quarters * onsets.periods), 1, 3))
    known = np.nan_to_num(tempo).clip(-3, 3)
    phrase = onsets.around(known, 2 * bar_seconds, 2 * bar_seconds)
    bar = onsets.around(known, bar_seconds / 2, bar_seconds / 2)
    return phrase, bar - phrase, tempo - bar


def _grace_seconds(alignment: Alignment) -> pd.Series:
    """From each grace note to the next note of its voice."""
    notes = alignment.matched
    voice = ["onset_quarters", "part", "staff", "voice"]
    starts = notes.groupby([*voice, "grace_order"])["onset_seconds"].mean()
    graces = notes[notes["grace_order"] > 0]
    following = pd.MultiIndex.from_frame(graces[voice].assign(order=graces["grace_order"] - 1))
    seconds = starts.reindex(following).to_numpy() - graces["onset_seconds"]
    return pd.Series(seconds).reindex(alignment.score.notes.index)


def _pedalling(alignment: Alignment, onsets: Onsets) -> tuple[Floats, Floats]:
    """Whether the pedal is down late in each onset's time, and whether it came up meanwhile."""
    moves = alignment.performance.pedals
    moves = moves[moves["pedal"] == "sustain"]
    if moves.empty:
        # A file without a pedal may not have recorded one.
        return np.full(len(onsets), np.nan), np.full(len(onsets), np.nan)
    is_down = np.append(False, moves["value"] >= _PEDAL_DOWN)
    late = alignment.time_map.to_seconds(onsets.quarters + 0.7 * onsets.gap_quarters)
    latest = np.searchsorted(moves["time_seconds"], late)
    lifts = np.cumsum(changes(is_down) & ~is_down)[latest]
    down = is_down[latest]
    was_down = np.append(False, down[:-1])
    return down.astype(float), np.where(was_down, changes(lifts), np.nan)
