"""The files that a design names, and which of them the study has. The design may be invalid."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter, ValidationError

from evalsite.design.excerpt_schema import ExcerptSpec
from evalsite.design.schema import HUMAN
from evalsite.editor import drafts
from evalsite.studies.files import normalise_name
from evalsite.studies.models import Study, StudyFile
from evalsite.task_types.base import Name
from rendering.models.names import model_names

# In a name, what only a build can fill in.
ANY = "*"
_NAME: TypeAdapter[str] = TypeAdapter(Name)
_PLACEHOLDER = re.compile(r"\{(piece|performer|item)\}")


@dataclass
class RequiredFile:
    name: str
    # The excerpts or conditions that it is for.
    users: list[str] = field(default_factory=list)
    # Sets of words, any of which may tell an upload that is meant for it.
    clues: list[list[str]] = field(default_factory=list)
    files: list[StudyFile] = field(default_factory=list)
    # A command loaded the name, so the build looks beside the study file.
    is_on_disk: bool = False
    # Of a rendering with a score: its condition and piece. One upload may serve all that share it.
    whole_piece: tuple[str, ...] = ()

    @property
    def is_missing(self) -> bool:
        return not (self.files or self.is_on_disk)

    @property
    def is_exact(self) -> bool:
        return ANY not in self.name


def _excerpts(data: drafts.Data) -> Iterator[ExcerptSpec]:
    return filter(None, map(drafts.valid_excerpt, drafts.excerpts_in(data)))


def _conditions(data: drafts.Data) -> dict[str, dict[str, Any]]:
    conditions = data.get("conditions")
    pairs = conditions.items() if isinstance(conditions, dict) else []
    return {name: spec if isinstance(spec, dict) else {} for name, spec in pairs}


def _is_name(name: str) -> bool:
    try:
        _NAME.validate_python(name)
    except ValidationError:
        return False
    return True


def patterns(data: drafts.Data) -> dict[str, tuple[str, str]]:
    """For each condition of another system: "midi" or "audio", and its pattern."""
    return {
        name: (kind, spec[kind])
        for name, spec in _conditions(data).items()
        for kind in ("midi", "audio")
        if isinstance(spec.get(kind), str) and _is_name(name)
    }


def unplayed_conditions(data: drafts.Data) -> list[str]:
    """Those that name nothing to play them."""
    return [
        name
        for name, spec in _conditions(data).items()
        if not (spec.keys() & {"model", "midi", "audio"}) and name not in (HUMAN, *model_names())
    ]


def _with_files(study: Study, wanted: dict[str, RequiredFile]) -> list[RequiredFile]:
    attached = {file.name: file for file in study.files.all()}
    for name, required in wanted.items():
        if name in attached:
            required.files = [attached[name]]
        elif not required.is_exact:
            required.files = [file for key, file in attached.items() if _fits(key, name)]
    return list(wanted.values())


def _fits(name: str, open_name: str) -> bool:
    first, *middle, last = open_name.split(ANY)
    return name.startswith(first) and name.endswith(last) and all(part in name for part in middle)


def renderings(study: Study, data: drafts.Data, condition: str, pattern: str) -> list[RequiredFile]:
    wanted: dict[str, RequiredFile] = {}
    for excerpt in _excerpts(data):
        names = {
            "piece": excerpt.piece_name,
            "performer": excerpt.performer_name or (ANY if excerpt.corpus else ""),
            "item": excerpt.item + (f"_phrases{ANY}" if excerpt.phrases else ""),
        }
        own = excerpt.version(condition).file
        name = normalise_name(own or _filled(pattern, names))
        clues = [[names[key] for key in _PLACEHOLDER.findall(pattern)], [excerpt.piece_name]]
        required = RequiredFile(name, clues=clues, is_on_disk=(own or pattern) in study.disk_names)
        if excerpt.has_score:
            source = excerpt.corpus or excerpt.score or ""
            required.whole_piece = (condition, source, excerpt.piece_name)
        wanted.setdefault(name, required).users.append(excerpt.item)
    return _with_files(study, wanted)


def _filled(pattern: str, names: dict[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda found: names[found[1]], pattern)


def input_files(study: Study, data: drafts.Data) -> list[RequiredFile]:
    """Scores, performances, onsets, phrase files, models and the soundfont."""
    named: list[tuple[Any, str]] = []
    for excerpt in _excerpts(data):
        phrase_file = None if excerpt.phrases in ("auto", "corpus") else excerpt.phrases
        names = (excerpt.score, excerpt.performance, excerpt.onsets, phrase_file)
        named += [(name, excerpt.item) for name in names]
    for condition, spec in _conditions(data).items():
        if spec.get("model") not in (HUMAN, *model_names()) and not spec.get("train"):
            named.append((spec.get("model"), f"condition {condition}"))
    if isinstance(clips := data.get("clips"), dict):
        named.append((clips.get("soundfont"), "the soundfont"))
    wanted: dict[str, RequiredFile] = {}
    for name, user in named:
        if name and isinstance(name, str):
            required = RequiredFile(normalise_name(name), is_on_disk=name in study.disk_names)
            wanted.setdefault(required.name, required).users.append(user)
    return _with_files(study, wanted)


def all_required(study: Study, data: drafts.Data) -> list[RequiredFile]:
    rendered = (renderings(study, data, name, own) for name, (_, own) in patterns(data).items())
    return [
        *input_files(study, data),
        *(required for wanted in rendered for required in wanted),
    ]


def names_in_use(study: Study, data: drafts.Data) -> set[str]:
    return {file.name for required in all_required(study, data) for file in required.files}


def count_missing(study: Study, data: drafts.Data) -> int:
    return sum(required.is_missing for required in all_required(study, data))
