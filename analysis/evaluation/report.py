"""The files that `evaluate` writes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.data.csv_files import csv_bytes
from analysis.data.tables import as_records
from analysis.distances import EVERYONE, distance_table
from analysis.errors import AnalysisError
from analysis.evaluation import figures
from analysis.evaluation.accuracy import ANOTHER_PIANIST, FEATURES, accuracy_table
from analysis.presentation.blocks import Block, Bullets, Figure, Heading, Paragraph, Table
from analysis.report.html import Page, write_page
from analysis.report.sections.distances import distances_section
from analysis.wording import counted

_MEASURES = {
    "r": "Correlation with the human (r)",
    "r2": "Explained variance (R²)",
    "mae": "Mean absolute error",
}
_DEFINITIONS = (
    "Velocity is z-scored within a performance, for the model as for the human.",
    "Tempo is the log beat period at each score onset, relative to the performance's median.",
    "Articulation is the log of the key-down time over the notated duration at the local tempo.",
    "Timing is a note's distance in seconds from its chord's mean onset.",
    "Each figure is computed for each performance and then averaged. A constant prediction has "
    "r = 0. R² is below 0 when a model does worse than the human's own mean.",
)


def write_evaluation(
    directory: Path,
    *,
    title: str,
    predictions: pd.DataFrame,
    curves: pd.DataFrame,
    sweeps: pd.DataFrame,
    diagnostics: Mapping[str, Mapping[str, pd.DataFrame]],
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
    plotted_pieces: Sequence[str] = (),
) -> Path:
    """Write predictions.csv, accuracy.csv, distances.csv and report.html; return the last."""
    pieces = list(predictions["piece"].unique())
    if unknown := [piece for piece in plotted_pieces if piece not in pieces]:
        raise AnalysisError(f"The piece '{unknown[0]}' was not evaluated. Try '{pieces[0]}'.")
    accuracy, distances = accuracy_table(predictions), distance_table(curves)
    performances = len(predictions.drop_duplicates(["piece", "performer"]))
    page = Page(
        title=title,
        size=[counted(performances, "performance"), counted(predictions["work"].nunique(), "work")],
        warnings=warnings,
        sections={
            "Accuracy": _accuracy_section(accuracy),
            "Distances": distances_section(as_records(distances)),
            "Sweeps": _sweeps_section(sweeps, accuracy, distances),
            "Each model": _models_section(predictions, diagnostics, plotted_pieces or pieces[:1]),
            "Method": [*map(Paragraph, notes), Bullets(_DEFINITIONS)],
        },
        files={
            "predictions.csv": predictions.round(5).to_csv(index=False).encode(),
            "accuracy.csv": csv_bytes(accuracy),
            "distances.csv": csv_bytes(distances),
        },
    )
    return write_page(directory, page)


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (
        f"{round(value, 3) + 0.0:.3f}".replace("-", "−") if isinstance(value, float) else str(value)
    )


def _table(name: str, caption: str, frame: pd.DataFrame, note: str = "") -> Table:
    return Table(
        name=_file_name(name),
        caption=caption,
        records=as_records(frame),
        headings=[str(column)[:1].upper() + str(column)[1:].replace("_", " ") for column in frame],
        groups={"": [[_cell(value) for value in row] for row in frame.itertuples(index=False)]},
        note=note,
    )


def _file_name(text: str) -> str:
    return re.sub(r"[^\w.]+", "-", text).strip("-.")


def _by_feature(accuracy: pd.DataFrame, measure: str) -> pd.DataFrame:
    wide = accuracy.pivot_table(measure, "model", "feature", sort=False)
    return wide.reindex(columns=list(FEATURES))


def _accuracy_section(accuracy: pd.DataFrame) -> Iterator[Block]:
    note = ""
    if ANOTHER_PIANIST in set(accuracy["model"]):
        note = f"“{ANOTHER_PIANIST}” is how well one performer predicts another in the same piece."
    for measure, caption in _MEASURES.items() if len(accuracy) else ():
        yield _table(
            f"accuracy-{measure}", caption, _by_feature(accuracy, measure).reset_index(), note
        )


def _sweeps_section(
    sweeps: pd.DataFrame, accuracy: pd.DataFrame, distances: pd.DataFrame
) -> Iterator[Block]:
    totals = distances[distances["performer"] == EVERYONE].set_index("model")["total"]
    points = sweeps.join(_by_feature(accuracy, "r"), on="model").join(
        totals.rename("distance"), on="model"
    )
    for (base, option), own in points.groupby(["base", "option"], sort=False):
        name, caption = f"sweep-{base}-{option}", f"{base} by {option}"
        measures = {"r": FEATURES, "Total distance": ["distance"]}
        yield Figure(
            name=_file_name(name),
            caption=f"{caption}.",
            drawing=figures.sweep(str(option), own, measures),
        )
        shown = own[["value", *FEATURES, "distance"]]
        yield _table(name, f"{caption}: correlations and total distance", shown)


def _models_section(
    predictions: pd.DataFrame,
    diagnostics: Mapping[str, Mapping[str, pd.DataFrame]],
    pieces: Sequence[str],
) -> Iterator[Block]:
    for model, own in predictions.groupby("model", sort=False):
        name = str(model)
        yield Heading(name, counted(len(own), "note"))
        yield Figure(
            name=_file_name(f"histograms-{name}"),
            caption=f"The values of {name} and the humans. A narrower spread is flatter playing.",
            drawing=figures.histograms(name, own),
        )
        for piece in pieces:
            played = own[own["piece"] == piece]
            performer = played["performer"].iloc[0]
            yield Figure(
                name=_file_name(f"curves-{name}-{piece}"),
                caption=f"The opening of {piece}: {name} against {performer}, highest notes.",
                drawing=figures.curves(name, played[played["performer"] == performer]),
            )
        for title, table in diagnostics.get(name, {}).items():
            yield _table(f"{name}-{title}".lower(), title, table, "From the first fold.")
