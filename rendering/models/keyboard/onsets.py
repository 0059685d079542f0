"""A score as a series of onsets, on a clock that runs at the basic tempo."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rendering.base.arrays import Flags, Floats, Integers
from rendering.music.score import Score
from rendering.music.timing import TimeMap
from rendering.music.voices import right_hand

EPSILON = 1e-6


class Onsets:
    """Arrays have a value for each onset, unless their name says that it is for each note."""

    def __init__(self, score: Score, tempo_qpm: Floats) -> None:
        self.score = _on_two_staves(score)
        self.quarters, self.first_note, self.of_note = np.unique(
            self.column("onset_quarters"), return_index=True, return_inverse=True
        )
        self.note_ends = self.column("onset_quarters") + self.column("duration_quarters")
        last_end = self.note_ends[self.first_note[-1] :].max()
        self.gap_quarters = np.diff(self.quarters, append=last_end)
        self.periods = 60 / tempo_qpm[self.first_note]
        self.gap_seconds = self.gap_quarters * self.periods
        self.clock = self.clock_at(self.periods)
        self.seconds = self.clock.seconds[:-1]

    def __len__(self) -> int:
        return len(self.quarters)

    def clock_at(self, periods: Floats) -> TimeMap:
        """From the first onset to the end of the last chord."""
        seconds = np.append(0.0, np.cumsum(self.gap_quarters * periods))
        return TimeMap(np.append(self.quarters, self.quarters[-1] + self.gap_quarters[-1]), seconds)

    def column(self, name: str) -> Any:
        """For each note."""
        return self.score.notes[name].to_numpy()

    def bar_column(self, name: str) -> Any:
        return self.score.bars[name].to_numpy()[self.bar]

    def total(self, per_note: ArrayLike) -> Floats:
        return np.add.reduceat(np.asarray(per_note, float), self.first_note)

    def mean(self, per_note: ArrayLike) -> Floats:
        return self.total(per_note) / np.diff(self.first_note, append=len(self.of_note))

    def highest(self, per_note: ArrayLike) -> Floats:
        return np.maximum.reduceat(np.asarray(per_note, float), self.first_note)

    def lowest(self, per_note: ArrayLike) -> Floats:
        return np.minimum.reduceat(np.asarray(per_note, float), self.first_note)

    def any(self, per_note: ArrayLike) -> Flags:
        return self.highest(per_note) > 0

    def around(self, values: Floats, before: float | Floats, after: float | Floats) -> Floats:
        """The mean over time of values that last until the next onset, within so many seconds."""
        edges = self.clock.seconds
        running = np.append(0.0, np.cumsum(values * self.gap_seconds))
        start = np.clip(self.seconds - before, 0, edges[-1])
        stop = np.clip(self.seconds + after, 0, edges[-1])
        area = np.interp(stop, edges, running) - np.interp(start, edges, running)
        return np.where(stop - start > EPSILON, area / np.maximum(stop - start, EPSILON), values)

    def median_around(self, values: Floats, seconds: float) -> Floats:
        """Each value counts by its length, up to a second, so no flourish outvotes the rest."""
        votes = np.rint(40 * self.gap_seconds).clip(1, 40).astype(np.int64)
        series = pd.Series(values, pd.to_timedelta(self.seconds, unit="s")).repeat(votes.tolist())
        medians = series.rolling(pd.Timedelta(seconds=2 * seconds), center=True).median()
        return medians.to_numpy()[np.cumsum(votes) - 1]

    def since_and_until(self, marked: Flags) -> tuple[Floats, Floats]:
        """Seconds from the latest marked onset and to the next. The piece's ends count too."""
        places = np.concatenate([[0.0], self.seconds[marked], self.clock.seconds[-1:]])
        latest = np.searchsorted(places, self.seconds, side="right") - 1
        return self.seconds - places[latest], places[latest + 1] - self.seconds

    @cached_property
    def bar(self) -> Integers:
        return np.asarray(self.column("bar_index")[self.first_note])

    @cached_property
    def is_compound(self) -> Flags:
        beats, unit = self.bar_column("time_numerator"), self.bar_column("time_denominator")
        return np.asarray((beats % 3 == 0) & ((beats > 3) | (unit >= 8)))

    @cached_property
    def beat_quarters(self) -> Floats:
        """The beat that is felt: dotted in compound time."""
        return np.asarray(4 / self.bar_column("time_denominator") * (1 + 2 * self.is_compound))

    @cached_property
    def bar_quarters(self) -> Floats:
        return np.asarray(
            4 * self.bar_column("time_numerator") / self.bar_column("time_denominator")
        )

    @cached_property
    def from_downbeat(self) -> Floats:
        """In quarters."""
        beats = self.column("beat")[self.first_note] - 1
        return np.asarray(beats * 4 / self.bar_column("time_denominator"))

    @cached_property
    def beat(self) -> Integers:
        """A running number for the beats that have an onset."""
        within = np.floor(self.from_downbeat / self.beat_quarters + EPSILON)
        return np.cumsum(changes(self.bar) | changes(within))

    @cached_property
    def starts_section(self) -> Flags:
        """After a repeat sign, a double bar or a jump, or at a new signature or tempo word."""
        bars = self.score.bars
        ended = (bars["repeat_times"] > 0) | bars["section_end"] | bars["fine"]
        starts = ended.shift(fill_value=False) | bars["repeat_start"]
        starts |= bars["written_index"].diff() <= 0
        for name in ("time_numerator", "time_denominator", "key_fifths"):
            starts |= changes(bars[name].to_numpy())
        section = starts.cumsum().to_numpy()[self.bar]
        return changes(section) | changes(self.column("tempo_word")[self.first_note])

    @cached_property
    def sounding(self) -> pd.DataFrame:
        """Each note's ``pitch``, at each ``onset`` that it is struck at or held through."""
        reach = np.searchsorted(self.quarters, self.note_ends - EPSILON) - self.of_note
        reach = np.maximum(reach, 1)
        notes = np.repeat(np.arange(len(reach)), reach)
        steps = np.arange(len(notes)) - np.repeat(np.cumsum(reach) - reach, reach)
        pitches = self.column("pitch")[notes]
        return pd.DataFrame({"onset": self.of_note[notes] + steps, "pitch": pitches})

    @cached_property
    def silence(self) -> Floats:
        """The share of the time to the next onset in which nothing is written to sound."""
        held_until = np.maximum.accumulate(self.highest(self.note_ends))
        return np.asarray(
            np.clip(1 - (held_until - self.quarters) / self.gap_quarters, 0, 1).round(6)
        )

    @cached_property
    def is_held(self) -> Flags:
        """Marks the onsets after which time stops for a fermata: the last that it lasts through."""
        ends = self.note_ends[self.column("fermata")]
        last = np.maximum(np.searchsorted(self.quarters, ends - EPSILON) - 1, 0)
        return np.isin(np.arange(len(self)), last) | self.any(self.column("before_held_rest"))


def _on_two_staves(score: Score) -> Score:
    """A MIDI or match file may have both hands in one voice, where no line could be followed."""
    notes = score.notes
    if len(notes[["part", "staff", "voice"]].drop_duplicates()) > 1:
        return score
    return replace(score, notes=notes.assign(staff=2 - right_hand(score)))


def is_multiple(values: Floats, unit: Any) -> Flags:
    ratio = values / unit
    return np.asarray(np.abs(ratio - np.rint(ratio)) < 1e-4)


def changes(values: Any) -> Flags:
    """Marks each value that differs from the one before."""
    return np.append(False, values[1:] != values[:-1])
