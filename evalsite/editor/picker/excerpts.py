"""Puts a selection into a study's design, and finds those that are there already."""

import contextlib
from dataclasses import dataclass

from django.db import transaction

from evalsite.core.errors import StudyError
from evalsite.design.excerpt_schema import ExcerptSpec
from evalsite.editor import drafts
from evalsite.editor.picker import selection
from evalsite.editor.picker.selection import Found, Selection
from evalsite.library.models import LibraryFile
from evalsite.library.recordings import RecordingView
from evalsite.library.uploads import numbered_names
from evalsite.studies import files
from evalsite.studies.models import Study


@dataclass(frozen=True)
class ExistingExcerpt:
    """An excerpt of the study. ``written`` is empty unless it is of the recording on view."""

    recording: str
    stretch: str
    written: list[int]


def _attach(study: Study, file: LibraryFile) -> str:
    """Returns its name in the study, which is another if a different file has its own."""
    attached = dict(study.files.values_list("name", "stored"))
    on_disk = {files.normalise_name(name) for name in study.disk_names}
    for name in numbered_names(file.name):
        if name not in attached and name not in on_disk:
            files.attach(study, name, file.stored, file.size)
            break
        if _content(attached.get(name, "")) == _content(file.stored):
            break
    return name


def _content(stored: str) -> str:
    """A stored name without its folder is the same for the same content."""
    return stored.rpartition("/")[2]


@transaction.atomic
def add(study: Study, view: RecordingView, chosen: Selection, *, drop_stand_ins: bool) -> str:
    """Returns what to tell the researcher."""
    study.lock()
    keys, remarks = dict(view.address), ""
    if played := view.upload:
        keys = {role: _attach(study, file) for role, file in played.parts.items()}
        for role, file in played.parts.items():
            if keys[role] != file.name:
                remarks += f" The study has a different {file.name}, so yours is {keys[role]}."
        named = {"performer": played.performer, "work": played.work}
        keys |= {key: name for key, name in named.items() if name}
    entry = keys | chosen.keys
    new = ExcerptSpec.model_validate(entry)
    # Two takes by one performer would otherwise give two excerpts one name.
    if played and any(spec.item == new.item and spec != new for spec in _specs(study)):
        entry["performer"] = (
            f"{played.performer} {keys.get('performance') or keys['score']}".strip()
        )
    if not drafts.add_excerpts(study, [entry], drop_stand_ins=drop_stand_ins):
        raise StudyError(f"The study already has {chosen.label} of this recording.")
    return f"Added {chosen.label} of {view.piece}.{remarks}"


def _specs(study: Study) -> list[ExcerptSpec]:
    entries = drafts.excerpts_in(drafts.current_data(study))
    return [spec for entry in entries if (spec := drafts.valid_excerpt(entry))]


def present(study: Study, view: RecordingView | None = None) -> list[ExistingExcerpt]:
    stored = dict(study.files.values_list("name", "stored"))

    def is_on_view(spec: ExcerptSpec, view: RecordingView) -> bool:
        if played := view.upload:
            named = [stored.get(name or "", "") for name in (spec.score, spec.performance)]
            parts = played.parts
            own = [parts[role].stored if role in parts else "" for role in ("score", "performance")]
            return [*map(_content, named)] == [*map(_content, own)]
        is_piece = (spec.corpus, spec.piece) == (view.address["corpus"], view.piece)
        return is_piece and spec.performer in (None, view.performer)

    found = []
    for spec in _specs(study):
        written: list[int] = []
        if view and view.inspection and is_on_view(spec, view):
            with contextlib.suppress(StudyError):
                written = _selected(spec, view.found).written
        recording = ", ".join(filter(None, (spec.piece_name, spec.performer_name)))
        found.append(ExistingExcerpt(recording, _stretch(spec), written))
    return found


def _selected(spec: ExcerptSpec, found: Found) -> Selection:
    if spec.phrase_range:
        return selection.of_phrases(found, *spec.phrase_range)
    if spec.bar_range:
        return selection.of_bars(found, *spec.bar_range)
    return selection.of_whole_piece(found)


def _stretch(spec: ExcerptSpec) -> str:
    if spec.phrase_range:
        return selection.named("Phrase", *spec.phrase_range)
    stretch = selection.named("Bar", *spec.bar_range) if spec.bar_range else "The whole piece"
    return f"{stretch}, cut into phrases" if spec.phrases else stretch
