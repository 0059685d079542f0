"""Trains a model on a corpus and fills in its card."""

import json
import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rendering.base.cache import digest
from rendering.base.files import read_bytes
from rendering.base.home import home_directory
from rendering.base.source_files import source_digest
from rendering.corpora import vienna
from rendering.corpora.corpus import Corpus, Recording
from rendering.corpora.loading import load_all
from rendering.corpora.registry import locate, open_corpus
from rendering.errors import RenderingError
from rendering.models.base import Model, Options
from rendering.models.lookup import model_class
from rendering.models.model_file import Card
from rendering.music.alignment import Alignment

logger = logging.getLogger(__name__)

_ON_DEMAND_CORPORA = ("batik", "clementi", "asap")


def train_model(
    name: str,
    corpus: Corpus | str | Sequence[Corpus | str],
    *,
    performer: str | None = None,
    exclude_works: Sequence[str] = (),
    options: Mapping[str, Any] | None = None,
) -> Model:
    """Train a model on one or more corpora.

    A performance that cannot be read is logged and left out.
    """
    kind = model_class(name)
    settings = kind.parse_options(options or {})
    given = [corpus] if isinstance(corpus, Corpus | str) else dict.fromkeys(corpus)
    corpus = Corpus.joined([open_corpus(one) if isinstance(one, str) else one for one in given])
    # One command then keeps Vienna unheard, whether ASAP is installed whole or in part.
    absent = set(vienna.WORKS.values()) - {recording.work for recording in corpus.recordings}
    exclude_works = [work for work in exclude_works if work not in absent]
    loaded = load_all(corpus.select(performer=performer, exclude_works=exclude_works))
    return fit_model(kind, settings, corpus, loaded)


def fit_model(
    kind: type[Model], settings: Options, corpus: Corpus, loaded: Mapping[Recording, Alignment]
) -> Model:
    alignments = list(loaded.values())
    card = Card(
        model=kind.name,
        options=settings.model_dump(mode="json"),
        corpus=corpus.name,
        works=sorted({recording.work for recording in loaded}),
        incipits=sorted({alignment.score.incipit for alignment in alignments}),
        performers=sorted({recording.performer for recording in loaded}),
        notes=sum(len(alignment.matched) for alignment in alignments),
        licence=corpus.licence,
        credit=corpus.credit,
    )
    return kind(kind.fit(alignments, settings), card)


def train_on_first_use(name: str) -> Path:
    """Train a model that holds corpus data and so cannot be shipped, and return its file."""
    corpus_name = next((corpus for corpus in _ON_DEMAND_CORPORA if locate(corpus)), None)
    if corpus_name is None:
        raise RenderingError(
            f"{name} is trained on first use, and needs a corpus for that. Run 'recital corpus "
            "fetch batik', or train it on your own with 'recital train'."
        )
    corpus = open_corpus(corpus_name)
    # Vienna's works stay unheard, so that they remain a fair test.
    shared = {recording.work for recording in corpus.recordings} & set(vienna.WORKS.values())
    kind = model_class(name)
    return cached_model_file(
        kind, kind.parse_options({}), corpus, corpus.select(exclude_works=[*shared])
    )


def cached_model_file(
    kind: type[Model], settings: Options, corpus: Corpus, recordings: Sequence[Recording]
) -> Path:
    """A model's file, made again only when its code, data or training options change.

    Models that differ only in how they render share it, so load it with the options wanted.
    """
    options = settings.model_dump(mode="json", exclude=set(settings.at_rendering))
    described = json.dumps([options, corpus.licence, corpus.credit], sort_keys=True)
    version = digest(source_digest(kind), described.encode(), data_digest(recordings))[:12]
    path = home_directory() / "models" / f"{kind.name}-{corpus.name}-{version}.model"
    if not path.exists():
        logger.warning("Training %s on %s. This happens once.", kind.name, corpus.name)
        fit_model(kind, settings, corpus, load_all(recordings)).save(path)
    return path


def data_digest(recordings: Iterable[Recording]) -> bytes:
    """Hash the recordings' names and files, to tell when a result is stale."""
    parts = []
    for recording in recordings:
        names = (recording.piece, recording.performer, recording.work, recording.within_seconds)
        parts.append(repr(names).encode())
        parts += [read_bytes(path) for path in recording.files]
    return digest(*parts).encode()
