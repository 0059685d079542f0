"""The expressive parameters that a model predicts, and the limits that they are held to."""

from dataclasses import dataclass, replace

import numpy as np

from rendering.base.arrays import Flags, Floats
from rendering.models.keyboard.onsets import Onsets
from rendering.music.voices import melody_rows

# Log ratios to the tempo of the surrounding seconds.
_MOST_LINGERING, _MOST_HURRYING, _MOST_HOLDING = 0.65, 0.3, 1.2
# The log ratio of that tempo to the basic one.
_CONTEXT_SECONDS, _MOST_BROADENING = 4.0, 0.5
# A note may always be late or early by this much, however short it is.
_SLACK_SECONDS = 0.04
_MOST_DELAY_SECONDS, _MOST_HOLD_SECONDS = 0.9, 3.0
_SOFTEST, _SOFTEST_MELODY, _LOUDEST = 14, 30, 118
_MELODY_BELOW_CHORD = 10


@dataclass(frozen=True, eq=False)
class ExpressionPlan:
    # For each note: MIDI velocity, seconds from its chord's time, and the log share of its
    # written length. A grace note has the time to the note that follows it.
    velocity: Floats
    timing: Floats
    articulation: Floats
    grace_seconds: Floats
    # For each onset: the log of its beat period over the basic one; whether the sustain pedal
    # is down after it, and whether it is first lifted.
    tempo: Floats
    pedal_down: Flags
    pedal_change: Flags


def clamp_plan(onsets: Onsets, plan: ExpressionPlan) -> ExpressionPlan:
    """Limit sudden changes of tempo, and keep the melody audible over its accompaniment."""
    return replace(
        plan,
        tempo=_clamp_tempo(onsets, plan.tempo),
        velocity=_keep_melody_audible(onsets, plan.velocity),
    )


def _clamp_tempo(onsets: Onsets, tempo: Floats) -> Floats:
    wanted = onsets.median_around(tempo, _CONTEXT_SECONDS)
    around = wanted.clip(-_MOST_HURRYING, _MOST_BROADENING)
    gaps = onsets.gap_seconds * np.exp(around)
    slack = np.log1p(_SLACK_SECONDS / gaps)
    latest = np.where(
        onsets.is_held,
        np.minimum(_MOST_HOLDING, np.log1p(_MOST_HOLD_SECONDS / gaps)),
        np.minimum(_MOST_LINGERING + slack, np.log1p(_MOST_DELAY_SECONDS / gaps)),
    )
    earliest = -np.maximum(_MOST_HURRYING, slack).clip(max=_MOST_LINGERING)
    local = (tempo - wanted).clip(earliest, latest)
    # The slack is for a single note, and must not add up along a run.
    run = np.log(onsets.around(np.exp(local), 0.25, 0.25))
    return np.asarray(around + local + np.maximum(-_MOST_HURRYING - run, 0))


def _keep_melody_audible(onsets: Onsets, velocity: Floats) -> Floats:
    velocity = velocity.clip(_SOFTEST, _LOUDEST)
    rows = melody_rows(onsets.score)
    loudest = onsets.highest(velocity)[onsets.of_note[rows]]
    velocity[rows] = velocity[rows].clip(
        min=np.maximum(loudest - _MELODY_BELOW_CHORD, _SOFTEST_MELODY)
    )
    return velocity
