"""Aligns and engraves a recording, and measures what the pages say of its bars and phrases."""

from typing import Any

import numpy as np
import pandas as pd

from evalsite.building.cutting import excerpt_spans, numbered_phrases
from evalsite.design.excerpt_schema import ExcerptSpec
from evalsite.jobs.models import Job
from evalsite.library.work.alignment_figure import alignment_svg
from evalsite.library.work.corpora import recording_at
from evalsite.library.work.engraving import save_pages
from evalsite.library.work.playing import human_or_deadpan
from rendering.errors import RenderingError
from rendering.music.alignment import Alignment, stroke_numbers
from rendering.music.spans import Span, bar_indices

_FIGURE_INCHES = {"wide": 11.0, "narrow": 3.8}


def inspect_recording(job: Job, **address: Any) -> dict[str, Any]:
    recording = recording_at(job, **address)
    human = human_or_deadpan(recording)
    notes = _placed_notes(human)
    job.save_file("alignment.csv", human.notes.to_csv(index=False).encode())
    for name, inches in _FIGURE_INCHES.items():
        job.save_file(f"alignment-{name}.svg", alignment_svg(human, notes, inches))
    counts = notes["status"].value_counts()
    phrases = numbered_phrases(human)
    remarks = human.summary().removesuffix(".").split("; ")[2:]
    return {
        "match_rate": human.match_rate,
        "confidence": human.confidence,
        "counts": {s: int(counts.get(s, 0)) for s in ("match", "omitted", "extra", "ornament")},
        "route": [remark for remark in remarks if not remark.startswith("confidence")],
        "seconds": float(human.performance.end_seconds),
        "tempo_qpm": 60 / human.time_map.seconds_per_quarter,
        "bars": _bars(human, notes),
        "phrases": _phrases(human, phrases),
        "main_phrases": _main_phrases(human, phrases),
        "cuts": _cuts(human),
        "layouts": save_pages(job, recording.score, human.score.notation),
    }


def _placed_notes(human: Alignment) -> pd.DataFrame:
    """With a place in the score for every note. Two voices on one key count once."""
    written = human.score.notes.assign(status=np.where(human.played_rows >= 0, "match", "omitted"))
    written = written.sort_values("status")
    written = written[~pd.Index(stroke_numbers(written)).duplicated()]
    spare = human.notes[human.notes["status"].isin(["extra", "ornament"])]
    spare = spare.assign(onset_quarters=human.time_map.to_quarters(spare["onset_seconds"]))
    columns = ["status", "onset_quarters", "pitch"]
    notes = pd.concat([written[[*columns, "duration_quarters"]], spare[columns]], ignore_index=True)
    rows = np.searchsorted(human.score.bars["onset_quarters"], notes["onset_quarters"] + 1e-6) - 1
    return notes.assign(bar_index=np.maximum(rows, 0))


def _measured(human: Alignment, spans: list[Span]) -> list[dict[str, Any]]:
    edges = np.array([(span.start_quarters, span.end_quarters) for span in spans])
    strokes = human.strokes_within(Span(edges.min(), edges.max()))
    onsets = np.unique(strokes["onset_quarters"][strokes["grace_order"] == 0]) + 1e-6
    counts = np.diff(np.searchsorted(onsets, edges)).ravel().tolist()
    return [
        {"start_seconds": start, "end_seconds": end, "onsets": count}
        for (start, end), count in zip(
            human.time_map.to_seconds(edges).round(3).tolist(), counts, strict=True
        )
    ]


def _bars(human: Alignment, notes: pd.DataFrame) -> list[dict[str, Any]]:
    """In playing order."""
    bars = human.score.bars
    counts = notes.value_counts(["bar_index", "status"]).to_dict()
    ends = bars["onset_quarters"] + bars["length_quarters"]
    measured = _measured(human, [*map(Span, bars["onset_quarters"], ends)])
    return [
        {
            **measured[row],
            "number": number,
            "written": written,
            "omitted": counts.get((row, "omitted"), 0),
            "extra": counts.get((row, "extra"), 0),
            "is_left_out": (row, "omitted") in counts and (row, "match") not in counts,
        }
        for row, (number, written) in enumerate(
            bars[["number", "written_index"]].to_numpy().tolist()
        )
    ]


def _phrases(human: Alignment, spans: list[Span]) -> list[dict[str, Any]]:
    phrases = _measured(human, spans)
    for phrase, span in zip(phrases, spans, strict=True):
        first, last = bar_indices(human.score, span)
        bar = human.score.bars.iloc[first]
        into = span.start_quarters - bar["onset_quarters"] + bar["missing_quarters"]
        phrase |= {
            "first": first,
            "last": last,
            "beat": float(1 + into * bar["time_denominator"] / 4),
        }
    return phrases


def _main_phrases(human: Alignment, spans: list[Span]) -> list[int]:
    """For each written bar, the phrase in its middle when it is first played; 0 if it never is."""
    bars = human.score.bars.drop_duplicates("written_index")
    middles = bars["onset_quarters"] + bars["length_quarters"] / 2
    found = np.zeros(len(human.score.notation.bars), dtype=int)
    found[bars["written_index"]] = np.searchsorted([s.start_quarters for s in spans], middles).clip(
        1
    )
    return [int(number) for number in found]


def _cuts(human: Alignment) -> list[float]:
    """The seconds of each excerpt that ``phrases: auto`` makes."""
    try:
        spans = excerpt_spans(ExcerptSpec(score="score", phrases="auto"), human, None)
    except RenderingError:
        return []
    return [
        cut["end_seconds"] - cut["start_seconds"] for cut in _measured(human, [*spans.values()])
    ]
