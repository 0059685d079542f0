"""Turns predictions into a plan: scaled to a human's spread, with optional random variation."""

from typing import NamedTuple

import numpy as np

from rendering.base.arrays import Flags, Floats
from rendering.models.keyboard.onsets import Onsets
from rendering.models.keyboard.plan import ExpressionPlan
from rendering.models.pianist.ensemble import Prediction
from rendering.models.pianist.targets import GRACE_SECONDS, TIMING_SECONDS
from rendering.music.voices import right_hand

# A piece in which little is expected to happen is not blown up to a sonata's contrasts.
_MOST_VELOCITY_GAIN, _MOST_TEMPO_GAIN = 2.0, 3.5
# Part of a human's spread in tempo is unsteadiness, which is better left out.
_TEMPO_SHARE = 0.9
_ARTICULATION_GAIN, _TIMING_GAIN = 1.15, 1.6
# Seconds over which a reading changes its mind, at the levels of phrase, bar and beat.
_LEVEL_SECONDS = (5.0, 1.5, 0.3)
_SHORTEST_PEDAL_SECONDS = 0.3


class Spread(NamedTuple):
    """What a human would show in this piece."""

    velocity_mean: float
    velocity: float
    tempo: float


def add_random_variation(
    onsets: Onsets, expected: Prediction, amount: float, random: np.random.Generator
) -> Prediction:
    """Scale the predicted gestures by random amounts, and add slow random curves."""

    def wander(seconds: float) -> Floats:
        knots = np.arange(-random.random(), onsets.seconds[-1] / seconds + 2) * seconds
        return amount * np.interp(onsets.seconds, knots, 1.2 * random.standard_normal(len(knots)))

    def taste() -> float:
        return amount * float(random.standard_normal())

    at, swells = onsets.of_note, [wander(seconds) for seconds in _LEVEL_SECONDS]
    levels = np.array(
        [
            level * np.exp(0.3 * wander(4 * seconds)) + 0.6 * level.std() * swell
            for level, swell, seconds in zip(
                expected.tempo_levels, swells, _LEVEL_SECONDS, strict=True
            )
        ]
    )
    # Pianists tend to grow louder as they press on.
    loudness = 0.17 * wander(5.0) + 0.14 * wander(1.5) - 0.1 * (swells[0] + swells[1])
    balance = (right_hand(onsets.score) - 0.5) * (0.2 * wander(8.0)[at] + 0.15 * taste())
    touch = 0.12 * amount * random.standard_normal(len(at))
    return Prediction(
        velocity=expected.velocity + loudness[at] + balance + touch,
        articulation=expected.articulation + 0.1 * taste() + 0.12 * wander(4.0)[at],
        timing=expected.timing * np.exp(0.3 * taste())
        + 0.2 * amount * random.standard_normal(len(at)),
        grace_seconds=expected.grace_seconds + 0.15 * taste(),
        tempo_levels=levels,
        pedal_down=expected.pedal_down + 0.5 * taste() + 0.4 * wander(8.0),
        pedal_change=expected.pedal_change,
    )


def plan_from_prediction(
    onsets: Onsets, predicted: Prediction, spread: Spread, expression: float
) -> ExpressionPlan:
    velocity = predicted.velocity - predicted.velocity.mean()
    gain = spread.velocity / max(float(velocity.std()), 1 / _MOST_VELOCITY_GAIN)
    tempo = spread.tempo * _scale_tempo_spread(
        onsets, predicted.tempo_levels.sum(axis=0), _TEMPO_SHARE
    )
    usual = predicted.articulation.mean()
    down = _pedal_down(onsets, predicted.pedal_down)
    return ExpressionPlan(
        velocity=spread.velocity_mean + expression * gain * velocity,
        timing=expression * _TIMING_GAIN * TIMING_SECONDS * predicted.timing,
        articulation=min(expression, 1)
        * (usual + _ARTICULATION_GAIN * (predicted.articulation - usual)),
        grace_seconds=GRACE_SECONDS * np.exp(predicted.grace_seconds),
        tempo=_preserve_mean_tempo(onsets, expression * tempo),
        pedal_down=down,
        pedal_change=_pedal_changes(onsets, down, predicted.pedal_change),
    )


def _scale_tempo_spread(onsets: Onsets, tempo: Floats, spread: float) -> Floats:
    """Small gestures on short notes grow most: there the expected values fall furthest short.

    A fermata is already foreseen at about its full size.
    """
    tempo = tempo - np.median(tempo)
    brevity = (np.median(onsets.gap_seconds) / onsets.gap_seconds).clip(max=1.5) ** 0.7
    added = brevity * np.tanh(tempo)
    lacking = spread**2 - tempo.var()
    if lacking <= 0 or not added.var():
        return tempo
    # The variance is a quadratic in the amount that is added.
    covariance = np.mean((tempo - tempo.mean()) * added)
    amount = (np.sqrt(covariance**2 + added.var() * lacking) - covariance) / added.var()
    return np.asarray(tempo + min(amount, _MOST_TEMPO_GAIN - 1) * added)


def _preserve_mean_tempo(onsets: Onsets, tempo: Floats) -> Floats:
    """Keep the mean tempo at the basic tempo, not counting fermatas and the last chord."""
    counted = onsets.gap_seconds * ~onsets.is_held
    counted[-1] = 0
    return tempo - np.log(np.average(np.exp(tempo), weights=counted)) if counted.any() else tempo


def _pedal_down(onsets: Onsets, odds: Floats) -> Flags:
    """Judged over a stretch that a foot can follow."""
    spare = np.maximum(_SHORTEST_PEDAL_SECONDS - onsets.gap_seconds, 0) / 2
    return onsets.around(odds, spare, onsets.gap_seconds + spare) > 0


def _pedal_changes(onsets: Onsets, down: Flags, odds: Floats) -> Flags:
    """Where a change is likely, or is at its likeliest once the small chances have added up."""
    chances = (1 + np.tanh(odds / 2)) / 2
    is_peak = chances >= np.maximum(np.roll(chances, 1), np.roll(chances, -1))
    changed = np.zeros(len(onsets), dtype=bool)
    since, due = 0.0, 0.0
    for onset, chance in enumerate(chances):
        if not (onset and down[onset - 1]):
            since, due = onsets.seconds[onset], 0.0
            continue
        due += chance
        is_wanted = chance > 0.5 or (is_peak[onset] and due > 0.8)
        if is_wanted and onsets.seconds[onset] - since >= _SHORTEST_PEDAL_SECONDS:
            changed[onset], since, due = True, onsets.seconds[onset], 0.0
    return changed
