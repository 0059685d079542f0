"""One model on one fold. Each job stores its result, so an interrupted run resumes."""

import json
import random
from dataclasses import dataclass

import pandas as pd

from rendering.base.cache import Tables, cached_tables, digest
from rendering.base.home import home_directory
from rendering.base.source_files import source_digest
from rendering.corpora.corpus import Corpus, Recording
from rendering.errors import error_context
from rendering.evaluation.folds import Fold
from rendering.evaluation.measuring import note_measurements, phrase_curves, render_at_human_tempo
from rendering.evaluation.variants import Variant
from rendering.models.base import Model
from rendering.models.registry import load_model
from rendering.models.training import data_digest, fit_model
from rendering.music.alignment import Alignment


@dataclass(frozen=True)
class Job:
    """With no variant, the humans are measured. With no training set, the model is as it is."""

    corpus: Corpus
    fold: Fold
    variant: Variant | None
    seed: int
    wants_diagnostics: bool = False

    def run(self) -> Tables:
        """``notes`` and ``curves``, and any of the model's own tables under their titles."""
        key = [
            data_digest(self.fold.test),
            source_digest(phrase_curves),
            repr((self.seed, self.wants_diagnostics)).encode(),
        ]
        if self.variant:
            key += [self._training_key(self.variant), _options_key(self.variant, rendering=True)]
        with error_context(self.variant.name if self.variant else self.corpus.name):
            return cached_tables("evaluations", tuple(key), self._measure)

    def _measure(self) -> Tables:
        model = self._model(self.variant) if self.variant else None
        humans = {recording: recording.load() for recording in self.fold.test}
        notes, curves = [], []
        for recording, human in humans.items():
            with error_context(recording.piece):
                aligned = render_at_human_tempo(model, human, self.seed) if model else human
            names = {"piece": recording.piece, "performer": recording.performer}
            notes.append(note_measurements(aligned).assign(**names, work=recording.work))
            curves.append(phrase_curves(aligned).assign(**names))
        tables = {
            "notes": pd.concat(notes, ignore_index=True),
            "curves": pd.concat(curves, ignore_index=True),
        }
        if model and self.wants_diagnostics:
            tables = model.diagnostics(list(humans.values())) | tables
        return tables

    def _training_set(self, variant: Variant) -> list[Recording]:
        """A smaller share is part of every larger one."""
        shuffled = random.Random(self.seed).sample(self.fold.train, len(self.fold.train))
        kept = set(shuffled[: max(round(variant.training_share * len(shuffled)), 1)])
        return [recording for recording in self.fold.train if recording in kept]

    def _training_key(self, variant: Variant) -> bytes:
        if self.fold.train:
            data = data_digest(self._training_set(variant))
        else:
            data = digest(
                *(array.tobytes() for array in load_model(variant.source).parameters.values())
            ).encode()
        return digest(
            source_digest(variant.kind), _options_key(variant, rendering=False), data
        ).encode()

    def _model(self, variant: Variant) -> Model:
        if not (self.fold.train and variant.kind.needs_training):
            return load_model(variant.source, variant.options)
        # Kept as a file, because a sweep over a rendering option can share it.
        path = (
            home_directory() / "cache" / "folds" / f"{self._training_key(variant).decode()}.model"
        )
        if not path.exists():
            loaded: dict[Recording, Alignment] = {r: r.load() for r in self._training_set(variant)}
            options = variant.kind.parse_options(variant.options)
            fit_model(variant.kind, options, self.corpus, loaded).save(path)
        return load_model(path, variant.kind.parse_options(variant.options).model_dump())


def _options_key(variant: Variant, *, rendering: bool) -> bytes:
    options = variant.kind.parse_options(variant.options)
    values = options.model_dump(
        mode="json", exclude=set() if rendering else set(options.at_rendering)
    )
    return json.dumps([variant.kind.name, values], sort_keys=True).encode()
