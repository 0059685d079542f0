"""Finds the recordings and models that a design names."""

from pathlib import Path

from evalsite.studies.design import HUMAN, Design
from evalsite.studies.files import StudyFiles
from evalsite.studies.sources import ConditionSpec, ExcerptSpec
from rendering.corpora.corpus import Corpus, Recording
from rendering.corpora.registry import SOURCES, locate, open_corpus, source_named
from rendering.errors import RenderingError, naming, suggest
from rendering.models.base import Model
from rendering.models.registry import load_model, model_names


def check_materials(design: Design, files: StudyFiles) -> None:
    """Fail at loading on a wrong name, and not in the middle of a build."""
    for number, excerpt in enumerate(design.excerpts, start=1):
        with naming(f"excerpt {number}"):
            recording, _ = find_recording(excerpt, files)
            find_phrase_file(excerpt, recording, files)
    for name, condition in design.conditions.items():
        find_model(name, condition, files)


def _corpus(name: str, files: StudyFiles) -> Corpus:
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
    # A match file alone is both.
    score = files.find(excerpt.score or excerpt.performance or "")
    performance = files.find(excerpt.performance or excerpt.score or "")
    work = excerpt.work or excerpt.piece_name
    return Recording(excerpt.piece_name, excerpt.performer_name, work, score, performance), ""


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
    if condition.midi or condition.audio or wanted == HUMAN:
        return None
    with naming(f"condition '{name}'"):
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


def find_soundfont(design: Design, files: StudyFiles) -> Path | None:
    """One beside the study file is not copied: it may be very large, and not free to pass on."""
    name = design.clips.soundfont
    return (files.on_disk(name) or files.find(name)) if name else None
