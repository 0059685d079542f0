"""Evaluates models and writes the report, for the command and for the site."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.evaluation.report import write_evaluation
from rendering.corpora.corpus import Corpus
from rendering.evaluation.run import evaluate


@dataclass(frozen=True)
class Report:
    path: Path
    notes: list[str]


def write_report(
    corpus: Corpus,
    models: Sequence[str],
    directory: Path,
    *,
    warn: Callable[[str], object],
    plotted_pieces: Sequence[str] = (),
    **protocol: Any,
) -> Report:
    """``protocol`` holds the options of `rendering.evaluate`."""
    result = evaluate(corpus, models, **protocol)
    credit = [f"{corpus.credit}. Licence: {corpus.licence}."] if corpus.credit else []
    for warning in result.warnings:
        warn(warning)
    notes = [result.method, *credit]
    path = write_evaluation(
        directory,
        title=f"Models on {corpus.name}",
        predictions=result.predictions,
        curves=result.curves,
        sweeps=result.sweeps,
        diagnostics=result.diagnostics,
        notes=notes,
        warnings=result.warnings,
        plotted_pieces=plotted_pieces,
    )
    return Report(path, notes)
