"""The melody, which stands for the paper's solo violin, and how the other notes follow it.

F. J. M. Ortega, S. I. Giraldo, A. Perez and R. Ramirez, "Phrase-Level Modeling of Expression in
Violin Performances", §2. The phrase model and the note-level baselines share this.

Departures:
- Loudness is MIDI velocity, so that MIDI and sound can both be learnt from.
  `rendering.aligner.audio` makes it from the level of equation 1.
- Durations d are notated ones: on a piano, key-down time does not say how long a note sounds.
- b reaches to the next onset, as ioi does. Otherwise every rest would count as a slowing.
- T is measured for each marked tempo, since rendering applies the marks by itself.
- Local tempo is limited, and scaled in rendering so that the piece takes the time asked for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from rendering import expression
from rendering.base.arrays import Floats, Integers
from rendering.base.progress import progress
from rendering.errors import RenderingError
from rendering.models.base import Parameters
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.phrases import phrases_of
from rendering.music.score import Score
from rendering.music.voices import melody_rows, right_hand, right_hand_melody

# Pauses between sections are real, but would bend the curve of a whole phrase.
TEMPO_LIMITS = (1 / 3, 3.0)
_ROLES = _MELODY, _GRACE, _RIGHT_HAND, _LEFT_HAND = range(4)


@dataclass(frozen=True, eq=False)
class Melody:
    """The right hand's top line. ``rows`` are its notes' rows in the score."""

    score: Score
    notes: pd.DataFrame
    rows: Integers
    phrases: list[slice]

    @classmethod
    def of(cls, score: Score) -> Self:
        notes = right_hand_melody(score)
        starts = np.array([phrase.start_quarters for phrase in phrases_of(score)])
        edges = np.unique([0, *np.searchsorted(notes["onset_quarters"], starts - 1e-6), len(notes)])
        phrases = [slice(first, stop) for first, stop in pairwise(edges.tolist())]
        return cls(score, notes, melody_rows(score), phrases)

    @property
    def onsets(self) -> Floats:
        return self.notes["onset_quarters"].to_numpy(float)

    @property
    def durations(self) -> Floats:
        return self.notes["duration_quarters"].to_numpy(float)

    @property
    def pitches(self) -> Floats:
        return self.notes["pitch"].to_numpy(float)

    def positions(self, phrase: slice) -> Floats:
        """Each onset's place in the phrase, from 0 at the first to 1 at the last."""
        onsets = self.onsets[phrase]
        return np.asarray((onsets - onsets[0]) / (np.ptp(onsets) or 1.0))

    def roles(self) -> Integers:
        """For every note of the score, its index in `Balance.offsets`."""
        roles = np.where(right_hand(self.score), _RIGHT_HAND, _LEFT_HAND)
        roles[self.score.notes["grace_order"].to_numpy() > 0] = _GRACE
        roles[self.rows] = _MELODY
        return roles


@dataclass(frozen=True, eq=False)
class PlayedMelody:
    """Loudness v and local tempo t of each melody note; NaN where they were not observed."""

    melody: Melody
    loudness: Floats
    tempo: Floats
    # Of every note of the score, for the balance between the voices.
    velocities: Floats

    @classmethod
    def of(cls, alignment: Alignment) -> Self:
        tune = Melody.of(alignment.score)
        velocities = alignment.matched["velocity"].reindex(alignment.score.notes.index)
        every = velocities.to_numpy(float)
        return cls(tune, every[tune.rows], _local_tempo(tune, alignment), every)

    def level_and_range(self) -> tuple[float, float]:
        """L and R."""
        played = ~np.isnan(self.loudness)
        loudness, durations = self.loudness[played], self.melody.durations[played]
        return float(np.average(loudness, weights=durations)), float(np.ptp(loudness))  # (2)

    def relative_loudness(self) -> Floats:
        """(v - L) / R, which equations 3 to 5 are made of. It is 0 if all notes are alike."""
        level, extent = self.level_and_range()
        return (self.loudness - level) / (extent or 1.0)


def _local_tempo(tune: Melody, alignment: Alignment) -> Floats:
    time_map = alignment.time_map
    timed = np.isin(tune.onsets, time_map.quarters)
    known = np.flatnonzero(timed[:-1] & timed[1:])
    beats = np.diff(tune.onsets)[known]
    intervals = np.diff(time_map.to_seconds(tune.onsets))[known]
    marks = expression.marked_tempo_qpm(tune.score)[tune.rows[known]]
    section = np.unique(marks, return_inverse=True)[1]
    piece_qpm = 60 * np.bincount(section, beats) / np.bincount(section, intervals)
    tempo = np.full(len(tune.rows), np.nan)
    tempo[known] = 60 / piece_qpm[section] * beats / intervals  # (6)
    return np.asarray(np.clip(tempo, *TEMPO_LIMITS))


def played_melodies(alignments: Sequence[Alignment]) -> list[PlayedMelody]:
    """Those with something to learn from: two successive melody notes, and a loudness."""
    melodies = [
        PlayedMelody.of(alignment)
        for alignment in progress(alignments, "Measuring performances")
        if len(alignment.matched)
    ]
    return [m for m in melodies if np.isfinite(m.tempo).any() and np.isfinite(m.loudness).any()]


def training_melodies(alignments: Sequence[Alignment]) -> list[PlayedMelody]:
    if melodies := played_melodies(alignments):
        return melodies
    raise RenderingError(
        "no performance has two successive melody notes to learn from. Train on longer pieces."
    )


@dataclass(frozen=True, eq=False)
class Balance:
    """The usual L and R, and how far each kind of note lies from the melody, in velocity."""

    level: float
    extent: float
    offsets: Floats

    @classmethod
    def learn(cls, melodies: Sequence[PlayedMelody]) -> Self:
        sums, counts = np.zeros((2, len(_ROLES)))
        for played in melodies:
            tune, heard = played.melody, ~np.isnan(played.loudness)
            onsets = tune.score.notes["onset_quarters"]
            gaps = played.velocities - np.interp(onsets, tune.onsets[heard], played.loudness[heard])
            known = ~np.isnan(gaps)
            roles = tune.roles()[known]
            sums += np.bincount(roles, gaps[known], len(_ROLES))
            counts += np.bincount(roles, minlength=len(_ROLES))
        level, extent = np.mean([played.level_and_range() for played in melodies], axis=0)
        return cls(float(level), float(extent), sums / np.maximum(counts, 1))

    def to_parameters(self) -> Parameters:
        return {"level_and_range": np.array([self.level, self.extent]), "offsets": self.offsets}

    @classmethod
    def from_parameters(cls, parameters: Parameters) -> Self:
        level, extent = map(float, parameters["level_and_range"])
        return cls(level, extent, parameters["offsets"].astype(float).reshape(len(_ROLES)))

    def play(
        self, tune: Melody, relative_loudness: Floats, tempo: Floats, tempo_qpm: Floats
    ) -> Performance:
        """``relative_loudness`` and ``tempo`` have a value for each note of the melody."""
        onsets = tune.score.notes["onset_quarters"].to_numpy()
        velocity = self.level + self.offsets[tune.roles()]
        periods = 60 / tempo_qpm
        if len(tune.rows):
            velocity += self.extent * np.interp(onsets, tune.onsets, relative_loudness)  # (5)
            leader = np.maximum(np.searchsorted(tune.onsets, onsets, side="right") - 1, 0)
            stretch = 1 / np.clip(tempo, *TEMPO_LIMITS)[leader]  # (6), solved for ioi
            # Each step of the score counts once, through the last note of its chord.
            steps = np.diff(onsets, append=onsets[-1]) * periods
            periods = periods * stretch / (np.average(stretch, weights=steps) if steps.any() else 1)
        as_written = np.zeros(len(onsets))
        return expression.play(
            tune.score,
            velocity=velocity,
            seconds_per_quarter=periods,
            timing=as_written,
            articulation=as_written,
        )
