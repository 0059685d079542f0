"""Cuts one excerpt from whole performances and removes every difference but expression."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats, Integers
from rendering.clips.pedals import pedals_within
from rendering.clips.settings import ClipSettings
from rendering.errors import RenderingError, error_context
from rendering.music.alignment import Alignment, stroke_numbers
from rendering.music.instruments import program_named
from rendering.music.note_tables import (
    NOTE_COLUMNS,
    pedal_table,
    release_before_restrike,
    sort_by_onset,
    with_parts,
)
from rendering.music.performance import Performance
from rendering.music.spans import Span
from rendering.music.timing import TimeMap

LEAD_IN_SECONDS = 0.25
_SHORTEST_SECONDS = 0.02


@dataclass(frozen=True, eq=False)
class Version:
    """One condition's excerpt. ``notes`` has the score's columns, in the same rows for all."""

    notes: pd.DataFrame
    performance: Performance
    # The written notes, and those that were left out to make the versions equal.
    counts: dict[str, int]


@dataclass(frozen=True, eq=False)
class _Cut:
    """An excerpt still on its whole performance's clock, and how to bring it onto the clip's."""

    source: Alignment
    notes: pd.DataFrame
    stretch: float

    def to_clip(self, seconds: Floats) -> Floats:
        first: float = self.notes["onset_seconds"].min()
        return LEAD_IN_SECONDS + (seconds - first) * self.stretch


def mean_tempo_qpm(played: Alignment, span: Span) -> float:
    return 60 / _time_map(played.strokes_within(span)).seconds_per_quarter


def fair_versions(
    reference: Alignment,
    span: Span,
    sources: Mapping[str, Alignment],
    settings: ClipSettings,
    *,
    tempo_qpm: float | None = None,
    velocity: float | None = None,
) -> dict[str, Version]:
    """Cut the excerpt from each source, with the notes that all of them play.

    ``reference`` is the human, or a deadpan rendering where there is none. Every source is
    aligned to its score, and it may be one of them. The versions take its mean tempo and
    velocity, unless others are given.
    """
    rows = reference.strokes_within(span).index
    for name, source in sources.items():
        with error_context(f"condition '{name}'"):
            rows = rows.intersection(source.strokes_within(span).index)
    common = _collapse_ornaments(reference, rows)
    period = _time_map(common).seconds_per_quarter
    slowing = 60 / tempo_qpm / period if tempo_qpm else 1.0
    remainder = span.end_quarters - common["onset_quarters"].max()
    is_matched = settings.tempo == "matched"
    cuts, ends = {}, {}
    for name, source in sources.items():
        notes = _collapse_ornaments(source, rows)
        stretch = slowing * _playing_time(common) / _playing_time(notes) if is_matched else 1.0
        cuts[name] = cut = _Cut(source, notes, stretch)
        last_period = slowing * period if is_matched else _time_map(notes).seconds_per_quarter
        last_onset = cut.to_clip(notes["onset_seconds"].to_numpy()).max()
        ends[name] = float(last_onset + max(remainder * last_period, _SHORTEST_SECONDS))

    versions = {}
    for name, cut in cuts.items():
        # Past its last onset no version has a tempo of its own, so all of them stop together.
        end = max(ends.values()) if is_matched else ends[name]
        notes = _to_clip_time(cut.notes, cut, end)
        mean = velocity or common["velocity"].mean()
        notes["velocity"] = _with_mean(notes["velocity"].to_numpy(), mean)
        sounding = notes[[*NOTE_COLUMNS, "id"]].rename(columns={"id": "score_id"})
        mistakes = _mistakes(cut.source, cut.notes)
        if cut.source is reference and settings.mistakes == "keep":
            kept, mistakes = _to_clip_time(mistakes, cut, end), mistakes[:0]
            sounding = pd.concat([sounding, kept.assign(score_id="")], ignore_index=True)
        played = Performance(with_parts(sounding, notes), _pedals(reference, cut, settings, end))
        if settings.instrument:
            played = played.on_instrument(program_named(settings.instrument))
        sounding = sort_by_onset(release_before_restrike(played.notes))
        counts = _note_counts(cut, span) | {"extra_notes_left_out": len(mistakes)}
        versions[name] = Version(notes, Performance(sounding, played.pedals), counts)
    return versions


def _note_counts(cut: _Cut, span: Span) -> dict[str, int]:
    source, notes = cut.source, cut.source.score.notes
    written = len(set(stroke_numbers(notes[span.holds(notes)])))
    ornaments = source.ornament_rows[source.unmatched_rows]
    return {
        "written_notes": written,
        "notes_not_played": written - len(source.strokes_within(span)),
        "written_notes_left_out": written - len(cut.notes),
        "ornament_notes_left_out": int(np.isin(ornaments, cut.notes.index).sum()),
    }


def _time_map(notes: pd.DataFrame) -> TimeMap:
    principal = notes[notes["grace_order"] == 0]
    time_map = TimeMap.through(principal["onset_quarters"], principal["onset_seconds"])
    if len(time_map.quarters) < 2:
        raise RenderingError(
            "fewer than two onsets were played here, too few for a tempo. Choose more bars."
        )
    return time_map


def _playing_time(notes: pd.DataFrame) -> float:
    time_map = _time_map(notes)
    first, last = time_map.to_seconds(notes["onset_quarters"].agg(["min", "max"]))
    return float(last - first)


def _collapse_ornaments(alignment: Alignment, rows: pd.Index) -> pd.DataFrame:
    """The notes, with each ornament as its written note, held from its first stroke to its last."""
    notes = alignment.matched.loc[rows].copy()
    played = alignment.performance.notes
    for row in notes.index.intersection(pd.Index(alignment.ornament_rows)):
        own = (alignment.ornament_rows == row) | (played.index == alignment.played_rows[row])
        strokes = played[own]
        start = strokes["onset_seconds"].min()
        release = (strokes["onset_seconds"] + strokes["duration_seconds"]).max()
        notes.loc[row, ["onset_seconds", "duration_seconds"]] = start, release - start
    return notes


def _mistakes(source: Alignment, excerpt: pd.DataFrame) -> pd.DataFrame:
    wrong = source.matched.index[source.matched["pitch"] != source.matched["played_pitch"]]
    extra = source.unmatched_rows[source.ornament_rows[source.unmatched_rows] < 0]
    notes = source.performance.notes.iloc[np.concatenate([extra, source.played_rows[wrong]])]
    first, last = excerpt["onset_seconds"].agg(["min", "max"])
    return notes.loc[notes["onset_seconds"].between(first, last), list(NOTE_COLUMNS)]


def _to_clip_time(notes: pd.DataFrame, cut: _Cut, end: float) -> pd.DataFrame:
    onsets = cut.to_clip(notes["onset_seconds"].to_numpy())
    durations = np.maximum(notes["duration_seconds"] * cut.stretch, _SHORTEST_SECONDS)
    return notes.assign(onset_seconds=onsets, duration_seconds=np.minimum(durations, end - onsets))


def _with_mean(velocities: Integers, mean: float) -> Integers:
    """Scaled to the mean; repeated, because MIDI's range may clip the loudest notes."""
    scaled = velocities.astype(float)
    for _ in range(20):
        scaled = np.clip(scaled * mean / scaled.mean(), 1, 127)
    return np.asarray(np.rint(scaled), dtype=np.int64)


def _pedals(human: Alignment, cut: _Cut, settings: ClipSettings, end: float) -> pd.DataFrame:
    if settings.pedal == "none":
        return pedal_table()
    moves = (human if settings.pedal == "human" else cut.source).performance.pedals
    times = moves["time_seconds"].to_numpy()
    if settings.pedal == "human" and cut.source is not human:
        times = cut.source.time_map.to_seconds(human.time_map.to_quarters(times))
    return pedals_within(moves.assign(time_seconds=cut.to_clip(times)), LEAD_IN_SECONDS, end)
