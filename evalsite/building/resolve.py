"""Finds the recordings and models that a design names."""

from pathlib import Path

from evalsite.design.excerpt_schema import ConditionSpec, ExcerptSpec, TrainingSpec
from evalsite.design.schema import Design
from evalsite.studies.files import StudyFiles
from rendering.base.files import read_bytes
from rendering.corpora.corpus import Corpus, Recording
from rendering.corpora.registry import SOURCES, locate, open_corpus, source_named
from rendering.errors import RenderingError, error_context, suggest
from rendering.models.base import Model, Options
from rendering.models.registry import load_model, model_class, model_names
from rendering.models.training import cached_model_file
from rendering.reading import format_of


def check_references(design: Design, files: StudyFiles) -> None:
    """Fail at loading on a wrong name, and not in the middle of a build."""
    for number, excerpt in enumerate(design.excerpts, start=1):
        with error_context(f"excerpt {number}"):
            if excerpt.has_score:
                recording, _ = find_recording(excerpt, files)
                find_phrase_file(excerpt, recording, files)
                require_human(design, recording)
    for name, condition in design.conditions.items():
        if condition.train:
            with error_context(f"condition '{name}'"):
                _training(condition, condition.train, files)
        else:
            find_model(name, condition, files)


def _corpus(name: str, files: StudyFiles) -> Corpus:
    if name not in files.corpora:
        files.corpora[name] = _opened(name, files)
    return files.corpora[name]


def _opened(name: str, files: StudyFiles) -> Corpus:
    if files.on_disk(name):
        return open_corpus(name, files.folder)
    if name not in SOURCES or not locate(name):
        source = source_named(name)
        raise RenderingError(f"the corpus '{source.name}' is not installed on this site.")
    return open_corpus(name)


def find_recording(excerpt: ExcerptSpec, files: StudyFiles) -> tuple[Recording, str]:
    """The recording, and the credit that it is owed."""
    if excerpt.corpus:
        corpus = _corpus(excerpt.corpus, files)
        recording = corpus.recording(excerpt.piece_name, excerpt.performer)
        return recording, corpus.credit and f"{corpus.credit}. Licence: {corpus.licence}."
    # A match file alone is both. Any other score alone has no performance: see `has_human`.
    score = files.find(excerpt.score or excerpt.performance or "")
    performance = files.find(excerpt.performance or excerpt.score or "")
    work = excerpt.work or excerpt.piece_name
    onsets = files.find(excerpt.onsets) if excerpt.onsets else None
    names = (excerpt.piece_name, excerpt.performer_name, work)
    return Recording(*names, score, performance, onsets=onsets), ""


def has_human(recording: Recording) -> bool:
    is_one_file = recording.score == recording.performance
    return not is_one_file or format_of(read_bytes(recording.score)) == "match"


def require_human(design: Design, recording: Recording) -> None:
    """Refuse a score alone in a design that has a condition for the human."""
    for name, condition in design.conditions.items():
        if condition.plays_human(name) and not has_human(recording):
            raise RenderingError(
                f"the condition '{name}' needs a human performance, and {recording.score.name} "
                "is the only file. Give both 'score' and 'performance', or remove the condition."
            )


def find_phrase_file(excerpt: ExcerptSpec, recording: Recording, files: StudyFiles) -> Path | None:
    if excerpt.phrases in (None, "auto"):
        return None
    if excerpt.phrases != "corpus":
        return files.find(excerpt.phrases or "")
    if recording.phrase_file is None:
        raise RenderingError("this recording comes with no phrase file. Use 'phrases: auto'.")
    return recording.phrase_file


def find_model(name: str, condition: ConditionSpec, files: StudyFiles) -> Model | None:
    """None for the human, and for another system's output."""
    wanted = condition.model or name
    if condition.midi or condition.audio or condition.plays_human(name):
        return None
    with error_context(f"condition '{name}'"):
        if condition.train:
            kind, settings, corpus, recordings = _training(condition, condition.train, files)
            path = cached_model_file(kind, settings, corpus, recordings)
            return load_model(path, settings.model_dump())
        if wanted in model_names():
            return load_model(wanted, condition.options)
        if condition.model is None:
            raise RenderingError("say what plays it, for example {model: basis-linear}.")
        try:
            path = files.find(wanted)
        except RenderingError:
            known = [*model_names(), *(file for file in files.attached if file.endswith(".model"))]
            raise RenderingError(
                f"'{wanted}' is neither a built-in model nor a file. {suggest(wanted, known)}"
            ) from None
        return load_model(path, condition.options)


def _training(
    condition: ConditionSpec, train: TrainingSpec, files: StudyFiles
) -> tuple[type[Model], Options, Corpus, list[Recording]]:
    """All that training needs, with every name checked."""
    kind = model_class(condition.model or "")
    if not kind.needs_training:
        raise RenderingError(f"{kind.name} learns nothing. Remove 'train'.")
    settings = kind.parse_options({**(train.options or {}), **(condition.options or {})})
    for option in condition.options or {}:
        if option not in settings.at_rendering:
            raise RenderingError(
                f"{kind.name}'s option '{option}' takes effect in training. Move it to the "
                "'options' of 'train'."
            )
    corpus = _corpus(train.corpus, files)
    recordings = corpus.select(performer=train.performer, exclude_works=train.exclude_works)
    return kind, settings, corpus, recordings


def find_soundfont(design: Design, files: StudyFiles) -> Path | None:
    """One beside the study file is not copied: it may be very large, and not free to pass on."""
    name = design.clips.soundfont
    return (files.on_disk(name) or files.find(name)) if name else None
