"""The study templates: ordinary study files, each described by its leading comment."""

import functools
from collections.abc import Collection
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from django.conf import settings

from evalsite.core.errors import StudyError
from evalsite.design.excerpt_schema import ConditionSpec, ExcerptSpec
from evalsite.design.schema import Design
from evalsite.design.study_file import checked_slug, read_design
from evalsite.design.yaml_text import parse_yaml
from rendering.corpora.registry import locate
from rendering.errors import suggest
from rendering.models.names import SHIPPED_MODELS

# No shipped model has heard it.
_SAMPLE_PIECE, _SAMPLE_BARS = "mozart_k265_var1", 24


@dataclass(frozen=True)
class Template:
    name: str
    title: str
    summary: str
    # The paper's authors and title, or empty.
    source: str
    # While there are any, `template_design` gives a stand-in for the protocol's music or models.
    missing_corpora: tuple[str, ...]


def templates() -> list[Template]:
    headers = {name: _header(path) for name, path in _files().items()}
    return [
        Template(
            name=name,
            title=header["Template"],
            summary=header["Summary"],
            source=header.get("Source", ""),
            missing_corpora=_missing_corpora(_design(name)),
        )
        for name, header in sorted(headers.items(), key=lambda entry: int(entry[1]["Order"]))
    ]


def template_design(name: str, slug: str) -> Design:
    """A design that can be built here, whichever corpora are installed."""
    design = _design(name)
    missing = _missing_corpora(design)
    design = _with_stand_ins(design, missing)
    if any(excerpt.corpus in missing for excerpt in design.excerpts):
        design = design.model_copy(update={"excerpts": _sample_excerpts(design)})
    return Design.model_validate({**design.model_dump(), "slug": checked_slug(slug)})


def template_files(name: str) -> dict[str, Path]:
    """The example files that a template comes with, by their names in its design."""
    folder = _files()[name].with_suffix("")
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder.parent).as_posix(): path for path in paths}


def _with_stand_ins(design: Design, missing: Collection[str]) -> Design:
    """Shipped weights in place of each model that cannot be trained.

    Another kind of model plays under its own name, so that no result is credited wrongly.
    """
    conditions: dict[str, ConditionSpec] = {}
    names: dict[str, str] = {}
    # Conditions that share a trained model share its stand-in.
    stand_ins: dict[str, str] = {}
    for name, spec in design.conditions.items():
        if not spec.train or spec.train.corpus not in missing:
            conditions[name] = spec
        elif spec.model in SHIPPED_MODELS:
            conditions[name] = spec.model_copy(update={"train": None})
        else:
            unused = SHIPPED_MODELS[len(stand_ins)]
            names[name] = stand_ins.setdefault(spec.train.model_dump_json(), unused)
            conditions[names[name]] = ConditionSpec()
    one_sided = [
        " > ".join(names.get(name, name) for name in pair) for pair in design.analysis.predictions
    ]
    analysis = design.analysis.model_copy(update={"one_sided": one_sided})
    return design.model_copy(update={"conditions": conditions, "analysis": analysis})


def _sample_excerpts(design: Design) -> list[ExcerptSpec]:
    """The sample in the longest parts that give a participant no trial twice."""
    for length in (8, 4, 2):
        starts = range(1, _SAMPLE_BARS, length)
        if all((t.trials or 0) <= design.distinct_trials(t, len(starts)) for t in design.tasks):
            break
    return [
        ExcerptSpec(corpus="sample", piece=_SAMPLE_PIECE, bars=f"{first}-{first + length - 1}")
        for first in starts
    ]


def _files() -> dict[str, Path]:
    return {path.stem: path for path in (settings.RECITAL_FIXTURES / "templates").glob("*.yaml")}


@functools.cache
def _design(name: str) -> Design:
    files = _files()
    if name not in files:
        raise StudyError(f"there is no template '{name}'. {suggest(name, files)}")
    return read_design(files[name])


@functools.cache
def _header(path: Path) -> dict[str, str]:
    """The leading comment is YAML too."""
    lines = path.read_text(encoding="utf-8").splitlines()
    comment = takewhile(lambda line: line.startswith("#"), lines)
    return dict(parse_yaml("\n".join(line[2:] for line in comment))[0])


def _missing_corpora(design: Design) -> tuple[str, ...]:
    names = [excerpt.corpus for excerpt in design.excerpts if excerpt.corpus]
    names += [spec.train.corpus for spec in design.conditions.values() if spec.train]
    return tuple(name for name in dict.fromkeys(names) if not locate(name))
