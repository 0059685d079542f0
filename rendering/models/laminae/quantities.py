"""The feature quantities: measured from a performance, and played back (Okumura et al., §2).

AT  attack timing: quarters from where the note falls between its two beats
GR  gate time ratio: key-down time over notated length, both in quarters
DR  dynamics ratio: velocity over that of the notated dynamic
BR  local BPM ratio: the beat's tempo over the average tempo
"""

from collections.abc import Sequence

import numpy as np

from rendering import expression
from rendering.base.arrays import Floats, Integers
from rendering.models.laminae.contexts import beat_edges, dynamic_levels
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.score import Score
from rendering.music.timing import TimeMap

NOTE_AS_WRITTEN = (0.0, 1.0, 1.0)
# Pauses and misaligned notes would otherwise be copied into other pieces.
_NOTE_LIMITS = ((-0.5, 0.05, 0.1), (0.5, 3.0, 3.0))
_BEAT_LIMITS = (0.25, 2.0)
# Where a corpus has too few dynamic marks to tell: velocity per mark, and its weight in notes.
_USUAL_STEP, _USUAL_STEP_WEIGHT = 6.0, 50.0
# Two onsets may each move this far towards each other, as a share of the gap.
_LEEWAY = 0.35


def fit_dynamics(alignments: Sequence[Alignment]) -> Floats:
    """The velocity in the middle of the dynamic range, and the step from one mark to the next."""
    levels = [dynamic_levels(a.score)[a.matched.index] for a in alignments]
    level = np.concatenate(levels)
    centred = np.concatenate([own - own.mean() for own in levels])
    velocity = np.concatenate([a.matched["velocity"] for a in alignments])
    step = (centred @ velocity + _USUAL_STEP * _USUAL_STEP_WEIGHT) / (
        centred @ centred + _USUAL_STEP_WEIGHT
    )
    return np.array([velocity.mean() - step * level.mean(), step])


def notated_velocities(score: Score, dynamics: Floats) -> Floats:
    return np.asarray(np.clip(dynamics[0] + dynamics[1] * dynamic_levels(score), 10, 120))


def measure_notes(alignment: Alignment, dynamics: Floats) -> Floats:
    """AT, GR and DR for each of the score's notes; NaN where it was omitted."""
    score, notes = alignment.score, alignment.matched
    edges = beat_edges(score)
    beats = TimeMap(edges, alignment.time_map.to_seconds(edges))
    played = alignment.performance.notes
    ends = (played["onset_seconds"] + played["duration_seconds"]).to_numpy()
    # An ornamented note lasts until its last stroke ends.
    releases, strokes = ends[alignment.played_rows], alignment.ornament_rows >= 0
    np.maximum.at(releases, alignment.ornament_rows[strokes], ends[strokes])

    attack = beats.to_quarters(notes["onset_seconds"])
    gate = beats.to_quarters(releases[notes.index]) - attack
    loudness = notes["velocity"] / notated_velocities(score, dynamics)[notes.index]  # (1)
    measured = np.column_stack(
        [
            attack - notes["onset_quarters"],  # (1)
            gate / notes["duration_quarters"],  # (1)
            loudness / loudness.mean(),
        ]
    )
    # Grace notes have no notated time or length to deviate from.
    measured[notes["grace_order"] > 0, :2] = NOTE_AS_WRITTEN[:2]
    quantities = np.full((len(score.notes), 3), np.nan)
    quantities[notes.index] = np.clip(measured, *_NOTE_LIMITS)
    return quantities


def measure_beats(alignment: Alignment) -> Floats:
    """BR for each beat, as one column; NaN before the first played onset and after the last."""
    edges, time_map = beat_edges(alignment.score), alignment.time_map
    quarters, seconds = np.diff(edges), np.diff(time_map.to_seconds(edges))
    heard = (edges[1:] > time_map.quarters[0]) & (edges[:-1] < time_map.quarters[-1])
    marked = _at_beats(alignment.score, expression.marked_tempo_qpm(alignment.score), edges)
    ratios = np.full(len(quarters), np.nan)
    for tempo in np.unique(marked[heard]):
        alike = heard & (marked == tempo)
        average = quarters[alike].sum() / seconds[alike].sum()
        ratios[alike] = quarters[alike] / seconds[alike] / average  # (1)
    return np.asarray(np.clip(ratios, *_BEAT_LIMITS)[:, None])


def with_differences(quantities: Floats, previous: Integers) -> Floats:
    """A direction whose predecessor is missing or was not played has no difference."""
    differences = np.nan_to_num(quantities - quantities[previous])  # (2)
    return np.hstack([quantities, np.where(previous[:, None] >= 0, differences, 0.0)])


def play(
    score: Score, tempo_qpm: Floats, dynamics: Floats, notes: Floats, beats: Floats
) -> Performance:
    """Inverts (1), given AT, GR and DR for each note and BR for each beat."""
    attack, gate, loudness = notes.T
    edges, onsets = beat_edges(score), score.notes["onset_quarters"].to_numpy()
    positions, chord = np.unique(onsets, return_inverse=True)
    steady = np.diff(edges) * 60 / _at_beats(score, tempo_qpm, edges)
    seconds = steady / beats
    # The chosen ratios need not average 1, but the piece must keep the tempo asked for.
    heard = edges[:-1] <= positions[-1]
    seconds *= steady[heard].sum() / seconds[heard].sum()
    clock = TimeMap(edges, np.append(0.0, np.cumsum(seconds)))

    # What a chord's notes share of AT moves the chord, and the rest spreads it.
    principal = score.notes["grace_order"].to_numpy() == 0
    shared = np.bincount(chord, attack * principal) / np.maximum(np.bincount(chord, principal), 1)
    room = _LEEWAY * np.diff(positions)
    moved = positions + np.clip(shared, -np.append(0.0, room), np.append(room, 0.0))
    periods = clock.period_at(positions)
    periods[:-1] = np.diff(clock.to_seconds(moved)) / np.diff(positions)

    written, begins = score.notes["duration_quarters"].to_numpy(), moved[chord]
    held = clock.to_seconds(begins + gate * written) - clock.to_seconds(begins)
    return expression.play(
        score,
        velocity=loudness * notated_velocities(score, dynamics),
        seconds_per_quarter=periods[chord],
        timing=(attack - shared[chord]) * clock.period_at(onsets),
        articulation=np.log(held / (written * periods[chord])),
    )


def _at_beats(score: Score, values: Floats, edges: Floats) -> Floats:
    """The value of the last note that begins in each beat or before it."""
    rows = np.searchsorted(score.notes["onset_quarters"].to_numpy(), edges[1:] - 1e-6) - 1
    return values[np.maximum(rows, 0)]
