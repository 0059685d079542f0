"""The study templates: ordinary study files, each described by its leading comment."""

from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from django.conf import settings

from evalsite.errors import StudyError
from evalsite.studies.design import Design
from evalsite.studies.study_file import checked_slug, read_design
from evalsite.studies.yaml_text import parse_yaml
from rendering.errors import suggest

STARTER = "starter"
# Their weights come with Recital, and they have not heard the sample.
_STAND_INS = ("basis-linear", "crf", "svm-hmm", "basis-neural", "basis-recurrent")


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
    design = _design(name).model_copy(update={"slug": checked_slug(slug)})
    missing = _missing_corpora(design)
    if any(excerpt.corpus in missing for excerpt in design.excerpts):
        design = design.model_copy(update={"excerpts": _design(STARTER).excerpts})
    return design


def _files() -> dict[str, Path]:
    return {path.stem: path for path in (settings.RECITAL_FIXTURES / "templates").glob("*.yaml")}


def _design(name: str) -> Design:
    files = _files()
    if name not in files:
        raise StudyError(f"there is no template '{name}'. {suggest(name, files)}")
    return read_design(files[name])


def _header(path: Path) -> dict[str, str]:
    """The leading comment is YAML too."""
    lines = path.read_text(encoding="utf-8").splitlines()
    comment = takewhile(lambda line: line.startswith("#"), lines)
    return dict(parse_yaml("\n".join(line[2:] for line in comment))[0])


def _missing_corpora(design: Design) -> tuple[str, ...]:
    from rendering.corpora.registry import locate

    names = [excerpt.corpus for excerpt in design.excerpts if excerpt.corpus]
    names += [spec.train.corpus for spec in design.conditions.values() if spec.train]
    return tuple(name for name in dict.fromkeys(names) if not locate(name))
