"""Which played note is which written note."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from rendering.base.arrays import Integers
from rendering.base.cache import Tables
from rendering.errors import RenderingError
from rendering.music.note_tables import player_ids
from rendering.music.performance import Performance
from rendering.music.score import Notation, Score
from rendering.music.spans import Span
from rendering.music.timing import TimeMap

# An ornament stays within a minor third of its note, and may start a little ahead of it.
_ORNAMENT_SEMITONES = 3
_ORNAMENT_LEAD_SECONDS = 0.25
# What the played notes also have, if they were measured in a recording's sound.
AUDIO_COLUMNS = ["level_db", "pitch_gain_db", "loudness_lufs", "confidence"]
DOUBTFUL_CONFIDENCE = 0.6


def stroke_numbers(notes: pd.DataFrame) -> Integers:
    """The same for the notes of two voices that one player sounds together on one key."""
    strokes = notes.groupby([player_ids(notes), "onset_quarters", "grace_order", "pitch"])
    return np.asarray(strokes.ngroup(), np.int64)


def _ranges(numbers: pd.Series, runs: pd.Series) -> str:
    ends = numbers.groupby(runs).agg(["first", "last"]).to_numpy()
    return ", ".join(f"{first}-{last}" if first != last else str(first) for first, last in ends)


@dataclass(frozen=True, eq=False)
class Alignment:
    """``score`` is unfolded as it was played, which need not be as it is written."""

    score: Score
    performance: Performance
    # For each score note, the row of the played note; -1 where it was omitted.
    played_rows: Integers
    # For each played note, the row of the score note that it ornaments; otherwise -1.
    ornament_rows: Integers

    @property
    def match_rate(self) -> float:
        """The share of the score's notes that were played. Two voices on one key count once."""
        played = pd.Series(self.played_rows >= 0)
        return float(played.groupby(stroke_numbers(self.score.notes)).any().mean())

    @property
    def is_from_audio(self) -> bool:
        return "confidence" in self.performance.notes

    @property
    def confidence(self) -> float | None:
        """From 0 to 1, how well the sound at the onsets fits the score. None without sound."""
        return float(self.performance.notes["confidence"].mean()) if self.is_from_audio else None

    @cached_property
    def notes(self) -> pd.DataFrame:
        """Every written and every played note, in order of time: see docs/alignment.md."""
        spare = self.unmatched_rows
        score_rows = np.concatenate([np.arange(len(self.played_rows)), self.ornament_rows[spare]])
        played_rows = np.concatenate([self.played_rows, spare])
        written = self.score.notes.reindex(score_rows).reset_index(drop=True)
        played = self.performance.notes.reindex(played_rows).reset_index(drop=True)
        is_written = np.arange(len(score_rows)) < len(self.played_rows)
        status = np.where(played_rows >= 0, "match", "omitted")
        table = pd.DataFrame(
            {
                "status": np.where(
                    is_written, status, np.where(score_rows >= 0, "ornament", "extra")
                ),
                "score_id": written["id"].fillna(""),
                "source_id": written["source_id"].fillna(""),
                "onset_quarters": written["onset_quarters"],
                "pitch": played["pitch"].fillna(written["pitch"]).astype("int64"),
                "onset_seconds": played["onset_seconds"].round(6),
                "velocity": played["velocity"].astype("Int64"),
                "duration_seconds": played["duration_seconds"].round(6),
                "bar": written["bar"].astype("Int64"),
            }
        )
        for column in played.columns.intersection(pd.Index(AUDIO_COLUMNS)):
            table[column] = played[column].round(3)
        due = self.time_map.to_seconds(table["onset_quarters"])
        times = np.where(played_rows >= 0, table["onset_seconds"], due)
        return table.iloc[np.argsort(times, kind="stable")].reset_index(drop=True)

    def summary(self) -> str:
        """The match rate, and all else that a researcher should know, in a line."""
        strokes = len(set(stroke_numbers(self.score.notes)))
        counts = self.notes["status"].value_counts()
        text = (
            f"match rate {self.match_rate:.1%}; {round(strokes * (1 - self.match_rate))} omitted, "
            f"{counts.get('extra', 0)} extra and {counts.get('ornament', 0)} ornament notes"
        )
        bars = self.score.bars
        breaks = (bars["written_index"].diff() != 1).cumsum()
        if breaks.max() > 1:
            text += f"; bars played: {_ranges(bars['number'], breaks)}"
        played = pd.Series(self.played_rows >= 0).groupby(self.score.notes["bar_index"]).any()
        if not played.all():
            numbers = bars["number"][played.index]
            text += f"; bars left out: {_ranges(numbers[~played], played.cumsum()[~played])}"
        if self.is_from_audio:
            text += f"; confidence {self.confidence:.0%}"
            doubtful = self.notes.groupby("bar")["confidence"].mean() < DOUBTFUL_CONFIDENCE
            if doubtful.any():
                numbers = doubtful.index.to_series()
                text += (
                    f"; doubtful bars: {_ranges(numbers[doubtful], (~doubtful).cumsum()[doubtful])}"
                )
        return text + "."

    def strokes_within(self, span: Span) -> pd.DataFrame:
        """The rows of `matched` in the span that have the written pitch, one for each stroke."""
        notes = self.matched
        notes = notes[span.holds(notes) & (notes["pitch"] == notes["played_pitch"])]
        return notes[~pd.Index(stroke_numbers(notes)).duplicated()]

    @cached_property
    def matched(self) -> pd.DataFrame:
        """The score's columns and the performance's for each played note, by its score row."""
        rows = np.flatnonzero(self.played_rows >= 0)
        played = self.performance.notes.iloc[self.played_rows[rows]].set_axis(pd.Index(rows))
        played = played[["onset_seconds", "duration_seconds", "velocity", "pitch"]]
        return self.score.notes.iloc[rows].join(played.rename(columns={"pitch": "played_pitch"}))

    @cached_property
    def time_map(self) -> TimeMap:
        principal = self.matched[self.matched["grace_order"] == self.matched["grace_order"].min()]
        if principal.empty:
            raise RenderingError("none of the score's notes was played. Check the two files.")
        return TimeMap.through(principal["onset_quarters"], principal["onset_seconds"])

    @property
    def unmatched_rows(self) -> Integers:
        """Played notes that stand for no score note: ornaments and extra notes."""
        return np.setdiff1d(np.arange(len(self.performance.notes)), self.played_rows)

    def with_ornaments(self) -> Self:
        """Assigns unmatched notes around a written ornament to the note that bears it."""
        played = self.performance.notes
        spare = self.unmatched_rows
        onsets = played["onset_seconds"].to_numpy()[spare]
        pitches = played["pitch"].to_numpy()[spare]
        owners = self.ornament_rows.copy()
        marked = self.score.notes[self.score.notes["ornament"] != ""]
        starts = self.time_map.to_seconds(marked["onset_quarters"])
        ends = self.time_map.to_seconds(marked["onset_quarters"] + marked["duration_quarters"])
        # Within the note first, so that a trill does not take the end of the trill before it.
        for lead in (0.0, _ORNAMENT_LEAD_SECONDS):
            for row, pitch, start, end in zip(
                marked.index, marked["pitch"], starts, ends, strict=True
            ):
                during = (onsets >= start - lead) & (onsets < end) & (owners[spare] < 0)
                owners[spare[during & (np.abs(pitches - pitch) <= _ORNAMENT_SEMITONES)]] = row
        return replace(self, ornament_rows=owners)

    @classmethod
    def by_score_id(cls, score: Score, rendered: Performance) -> Self:
        """The alignment of a model's rendering, whose notes name their score notes."""
        row_of = {name: row for row, name in enumerate(rendered.notes["score_id"])}
        played_rows = np.array([row_of.get(name, -1) for name in score.notes["id"]])
        return cls(score, rendered, played_rows, np.full(len(rendered.notes), -1))

    def to_tables(self) -> Tables:
        return {
            "notes": self.score.notes.assign(link=self.played_rows),
            "bars": self.score.bars,
            "written_notes": self.score.notation.notes,
            "written_bars": self.score.notation.bars,
            "played": self.performance.notes.assign(link=self.ornament_rows),
            "pedals": self.performance.pedals,
        }

    @classmethod
    def from_tables(cls, tables: Tables) -> Self:
        notes, played = tables["notes"], tables["played"]
        notation = Notation(tables["written_notes"], tables["written_bars"])
        return cls(
            Score(notes.drop(columns="link"), tables["bars"], notation),
            Performance(played.drop(columns="link"), tables["pedals"]),
            notes["link"].to_numpy(),
            played["link"].to_numpy(),
        )
