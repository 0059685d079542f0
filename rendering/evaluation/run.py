"""Runs every model on every fold, on all cores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from joblib import Parallel, cpu_count, delayed, parallel_config

from rendering.base.cache import Tables
from rendering.base.progress import progress
from rendering.corpora.corpus import Corpus, Recording
from rendering.corpora.loading import load_all
from rendering.errors import RenderingError
from rendering.evaluation.folds import Fold, make_folds
from rendering.evaluation.jobs import Job
from rendering.evaluation.variants import TRAINING_SHARE, Variant, make_variants
from rendering.expression import FEATURES
from rendering.models.registry import load_model

DEFAULT_FOLDS = 5
HUMAN = "human"
_SPLIT_WORKS = (
    "Models were trained on other movements of the works that they were tested on, so the figures "
    "may flatter them."
)
_NOTE = ["piece", "performer", "score_id"]


@dataclass(frozen=True)
class Evaluation:
    # A row for each model and played note, with the human's values beside the model's.
    predictions: pd.DataFrame
    # The input of `analysis.distance_table`.
    curves: pd.DataFrame
    # For each swept variant: model, base, option, value.
    sweeps: pd.DataFrame
    # By model, then by title.
    diagnostics: dict[str, Tables]
    method: str
    warnings: list[str]


def evaluate(
    corpus: Corpus,
    models: Sequence[str],
    *,
    performers: Sequence[str] = (),
    pretrained: bool = False,
    folds: int | None = None,
    by_performer: bool | None = None,
    by_movement: bool = False,
    options: Mapping[str, Any] | None = None,
    sweeps: Mapping[str, Sequence[str]] | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Evaluation:
    """Cross-validate by work or, if ``pretrained``, score the models as they are.

    ``folds`` and ``by_performer`` default to the protocol of the corpus's own paper.
    ``by_movement`` leaves out one movement at a time, for a corpus of very few works.
    """
    variants = make_variants(models, options or {}, sweeps or {})
    if workers is not None and workers < 1:
        raise RenderingError(f"at least 1 worker is needed, not {workers}.")
    chosen = [r for name in dict.fromkeys(performers) for r in corpus.select(performer=name)]
    recordings = list(load_all(chosen or corpus.recordings))
    works = len({r.piece if by_movement else r.work for r in recordings})
    if pretrained:
        if TRAINING_SHARE in (sweeps or {}):
            raise RenderingError("a learning curve needs training. Leave out --pretrained.")
        # In pieces, only so that the cores share the work.
        splits = [Fold(0, (), tuple(recordings[n::4])) for n in range(min(len(recordings), 4))]
        method, warnings = (
            "Models were scored as they are.",
            _training_overlap_warnings(variants, recordings),
        )
    else:
        by_performer = corpus.by_performer if by_performer is None else by_performer
        count = works if corpus.by_performer or by_movement else DEFAULT_FOLDS
        count = count if folds is None else folds
        splits = make_folds(recordings, count, by_performer=by_performer, by_movement=by_movement)
        is_split = any({r.work for r in f.train} & {r.work for r in f.test} for f in splits)
        warnings = [_SPLIT_WORKS] if is_split else []
        unit = "movements" if by_movement else "works"
        each = ", trained for each performer separately" if by_performer else ""
        method = f"Models were cross-validated over {unit} in {min(count, works)} folds{each}."

    jobs = [
        Job(corpus, fold, variant, seed, wants_diagnostics=fold is splits[0])
        for variant in [None, *variants]
        for fold in splits
    ]
    with parallel_config(backend="loky", inner_max_num_threads=1):
        running = Parallel(workers or cpu_count(), return_as="generator", batch_size=1)
        results = list(progress(running(delayed(job.run)() for job in jobs), "Folds", len(jobs)))

    notes, curves, diagnostics = [], [], {}
    for job, tables in zip(jobs, results, strict=True):
        name = job.variant.name if job.variant else HUMAN
        notes.append(tables.pop("notes").assign(model=name, fold=job.fold.number))
        curves.append(tables.pop("curves").assign(model=name))
        if tables:
            diagnostics[name] = tables
    phrases = pd.concat(curves, ignore_index=True)
    phrases["item"] = phrases["piece"] + ", phrase " + phrases["phrase"].astype(str)
    swept = [(v.name, v.label, *v.swept) for v in variants if v.swept]
    return Evaluation(
        predictions=_join_human_values(pd.concat(notes, ignore_index=True)),
        curves=phrases,
        sweeps=pd.DataFrame(swept, columns=["model", "base", "option", "value"]),
        diagnostics=diagnostics,
        method=method,
        warnings=warnings,
    )


def _join_human_values(notes: pd.DataFrame) -> pd.DataFrame:
    is_human = notes["model"] == HUMAN
    human = notes.loc[is_human, [*_NOTE, *FEATURES]].rename(
        columns={f: f"human_{f}" for f in FEATURES}
    )
    first = ["model", "piece", "performer", "work", "fold", "score_id", "onset_quarters", "pitch"]
    return notes.loc[~is_human, [*first, *FEATURES]].merge(human, on=_NOTE)


def _training_overlap_warnings(
    variants: Sequence[Variant], recordings: Sequence[Recording]
) -> list[str]:
    """Warn of each model that was trained on a test work.

    Also loads each model once, so that one trained on demand is not trained by every worker.
    """
    scores = {(r.work, r.piece): r for r in recordings}.values()
    heard = [(recording.work, recording.load().score) for recording in scores]
    warnings = []
    for variant in variants:
        model = load_model(variant.source, variant.options)
        if works := sorted({work for work, score in heard if model.was_trained_on(work, score)}):
            warnings.append(
                f"{variant.name} was trained on {', '.join(works)}, so its figures flatter it."
            )
    return warnings
