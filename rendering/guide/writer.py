"""Writes the guide: one HTML file that holds its pictures and its sound."""

import base64
from os import PathLike
from pathlib import Path

import jinja2
import numpy as np
import pandas as pd

from rendering.audio.encoding import synthesise_file
from rendering.base.files import FilePath, write_bytes
from rendering.engraving.pages import engrave
from rendering.formats.inputs import ScoreInput
from rendering.guide import systems
from rendering.guide.curves import expression_curves
from rendering.models.base import Model
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.phrases import phrases_of
from rendering.music.score import Score

# For a desk and for a phone.
_WIDTHS = {"wide": 2100, "narrow": 900}


def _data_url(content: bytes | str, media_type: str) -> str:
    content = content.encode() if isinstance(content, str) else content
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("rendering.guide"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["data_url"] = _data_url


def write_guide(
    score_file: ScoreInput,
    score: Score,
    model: Model,
    performance: Performance,
    path: FilePath,
    *,
    soundfont: FilePath | None = None,
) -> None:
    """Write an HTML page that shows and plays a model's rendering of a score.

    ``score`` was read from ``score_file``, a file or a music21 stream. ``performance`` is the
    model's rendering of it.
    """
    curves = expression_curves(Alignment.by_score_id(score, performance))
    starts = [phrase.start_quarters for phrase in phrases_of(score)]
    curves["phrase"] = np.searchsorted(starts, curves["quarters"] + 1e-6)
    # Numbered as they stand on the page, where a repeat adds none.
    curves["phrase"] = (
        curves["phrase"].mask(curves["is_repeat"]).rank(method="dense").fillna(0).astype(int)
    )
    lanes = [systems.CurvePanel.of(curves, column) for column in ("loudness_db", "tempo_qpm")]
    engraved = engrave(score_file, [*_WIDTHS.values()], score.notation, by_system=True)
    layouts, timelines = {}, {}
    for name, pages in zip(_WIDTHS, engraved, strict=True):
        placed = systems.with_page_positions(curves, score, pages)
        layouts[name] = systems.lay_out_systems(placed, pages, lanes)
        timelines[name] = placed[["seconds", "system", "x"]].round(3).to_dict("list")
    page = _TEMPLATES.get_template("guide.html").render(
        title=_title(score_file),
        card=model.card,
        has_heard_it=model.was_trained_on("", score),
        tempo_qpm=curves["tempo_qpm"].median(),
        phrases=_phrase_times(curves, performance),
        has_repeats=curves["is_repeat"].any(),
        lanes=lanes,
        layouts=layouts,
        timelines=timelines,
        geometry=systems,
        sound=synthesise_file(performance, "mp3", soundfont),
    )
    write_bytes(path, page.encode())


def _title(source: ScoreInput) -> str:
    if isinstance(source, str | PathLike):
        return Path(source).stem
    metadata = None if isinstance(source, bytes) else source.metadata
    return (metadata and metadata.bestTitle) or "Score"


def _phrase_times(curves: pd.DataFrame, performance: Performance) -> dict[int, tuple[float, float]]:
    """From each phrase's first onset to the first that follows it."""
    ends = curves["seconds"].shift(-1, fill_value=performance.end_seconds)
    # A phrase that runs on through a repeat is heard up to there.
    runs = curves.assign(end=ends).groupby((curves["phrase"].diff() != 0).cumsum())
    times = runs.agg(phrase=("phrase", "first"), start=("seconds", "min"), end=("end", "max"))
    times = times[times["phrase"] > 0].drop_duplicates("phrase").round(3)
    return {number: (start, end) for number, start, end in times.itertuples(index=False)}
