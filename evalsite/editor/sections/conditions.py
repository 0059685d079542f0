from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from django.urls import NoReverseMatch, reverse

from evalsite.core.errors import StudyError
from evalsite.design.excerpt_schema import ConditionSpec, TrainingSpec
from evalsite.design.schema import HUMAN
from evalsite.editor import required_files
from evalsite.editor.renaming import with_conditions_renamed
from evalsite.editor.sections.base import Data, EditorContext, Section
from evalsite.forms.fields import NumberInput, Select, TextInput, TextList, as_text
from evalsite.forms.groups import Group, OptionalGroup, State, collapsed, when
from evalsite.forms.rows import NAME, VALUE, WAS, NamedRows, RowName, at_row, named, unused_name
from evalsite.library.models import LibraryFile
from evalsite.studies import files
from rendering.models.names import model_names

# One choice stands for the keys "model", "midi" and "audio", and one line for either pattern.
PLAYER, PATTERN = "_player", "_pattern"
ORIGINS = ("model", "midi", "audio")
# The origin as the data had it.
_WRITTEN = "_written"
_PATTERNS = {"midi": "{piece}.mid", "audio": "{item}.wav"}
_PLAIN = {HUMAN: "The human performer", "deadpan": "Deadpan: no expression"}


def _library_models(page: EditorContext) -> dict[str, LibraryFile]:
    models = LibraryFile.objects.usable_by(page.subject.user).filter(kind=LibraryFile.Kind.MODEL)
    return {f"library:{file.pk}": file for file in models}


def _players(page: EditorContext) -> dict[str, Any]:
    attached = page.subject.study.files.filter(name__endswith=".model")
    names = [*(file.name for file in attached), *page.subject.study.disk_names]
    return {
        **_PLAIN,
        "Your own system": {"midi": "MIDI files that you upload", "audio": "Audio that you upload"},
        "Built-in models": {f"model:{name}": name for name in model_names() if name not in _PLAIN},
        "This study's models": {f"model:{name}": name for name in names if name.endswith(".model")},
        "Your library's models": {key: file.name for key, file in _library_models(page).items()},
    }


def _options(label: str, help: str) -> NamedRows:
    value = TextInput(VALUE, "Value", span=3, place_in=at_row)
    return named("options", label, help, noun="option", name="Option", value=value)


_CONDITION = Group(
    "",
    schema=ConditionSpec,
    parts=[
        RowName(NAME, "Name", span=3, place_in=at_row),
        Select(PLAYER, "Played by", choices=_players, place_in=lambda row: "model"),
        collapsed(
            "Label and credit",
            TextInput("label", "Label", "Its name in reports. It may have spaces.", span=3),
            TextInput("credit", "Credit", "Its authors or licence, for the credits.", span=3),
        ),
        when(
            PLAYER,
            ("midi", "audio"),
            TextInput(
                PATTERN,
                "Names of its files",
                "{piece}, {performer} and {item}, the excerpt's name, are filled in. "
                "Leave empty for the default. Save, then upload the files.",
                place_in=lambda row: as_text(row.get(PLAYER)),
            ),
        ),
        when(
            PLAYER,
            ("audio",),
            Select(
                "covers",
                "Each file holds",
                "Where there is a score, a whole piece is cut to the excerpt's bars.",
                choices={
                    "": "Detect automatically",
                    "piece": "The whole piece",
                    "excerpt": "Just the excerpt",
                },
            ),
        ),
        when(
            PLAYER,
            ("model:", "library:"),
            collapsed(
                "Seed, options and training",
                NumberInput("seed", "Seed", "For models that draw by chance.", span=3),
                _options("Options for rendering", "Each model's page in the manual lists them."),
                OptionalGroup(
                    "train",
                    "Train it for this study",
                    "A built-in model learns from a corpus when the clips are built.",
                    schema=TrainingSpec,
                    parts=[
                        TextInput("corpus", "Corpus", span=3),
                        TextInput("performer", "Performer", example="All", span=3),
                        TextList("exclude_works", "Works to leave out", "One on each line."),
                        _options("Options for training", ""),
                    ],
                ),
            ),
        ),
    ],
)


def _player_of(model: str) -> str:
    return model if model in _PLAIN else f"model:{model}"


def _origin_fields(name: str, written: State) -> State:
    for kind in _PATTERNS:
        if written.get(kind):
            return {PLAYER: kind, PATTERN: written[kind]}
    return {PLAYER: _player_of(as_text(written.get("model") or name))}


@dataclass(frozen=True)
class _Conditions(NamedRows):
    def row_from_data(self, name: str, value: Any) -> State:
        # "mine: crf" is a common slip for "mine: {model: crf}".
        spec = value if isinstance(value, dict) else {"model": value} if value else {}
        written = {key: spec[key] for key in ORIGINS if key in spec}
        rest = self.row.from_data({key: inner for key, inner in spec.items() if key not in ORIGINS})
        return {**rest, **_origin_fields(name, written), _WRITTEN: written}

    def row_to_data(self, row: State) -> Any:
        name, player, origin = row[NAME], as_text(row.get(PLAYER)), row.get(_WRITTEN) or {}
        chosen = {key: row[key] for key in (PLAYER, PATTERN) if key in row}
        is_ambiguous = len(origin) > 1 or (row.get("train") is not None and not origin)
        if is_ambiguous or chosen != _origin_fields(name, origin):
            if player in _PATTERNS:
                origin = {player: row.get(PATTERN)}
            else:
                model = player.removeprefix("model:")
                origin = {} if model == name and row.get("train") is None else {"model": model}
        own = (NAME, WAS, PLAYER, PATTERN, _WRITTEN)
        return origin | self.row.to_data(
            {key: value for key, value in row.items() if key not in own}
        )

    def additions(self) -> list[dict[str, str]]:
        return [
            {"kind": "model", "label": "Add a model"},
            {"kind": "midi", "label": "Add your system's MIDI"},
            {"kind": "audio", "label": "Add your system's audio"},
        ]

    def new_row(self, kind: str, rows: list[State]) -> State:
        stem, player = ("ours", kind) if kind in _PATTERNS else ("model", "model:basis-linear")
        return {WAS: None, NAME: unused_name(stem, [row.get(NAME) for row in rows]), PLAYER: player}

    def describe(self, page: EditorContext, index: int, row: State) -> dict[str, Any]:
        name = as_text(row.get(NAME))
        about: dict[str, Any] = {"title": name or "New condition"}
        saved = row.get(_WRITTEN) or {}
        if pattern := saved.get(as_text(row.get(PLAYER))):
            wanted = required_files.renderings(
                page.subject.study, page.data, as_text(row[WAS]), as_text(pattern)
            )
            try:
                url = reverse("editor:renderings", args=[page.subject.study.slug, row[WAS]])
            except NoReverseMatch:
                return about
            found = sum(not required.is_missing for required in wanted)
            about["files"] = {"url": url, "found": found, "wanted": len(wanted)}
        return about


def _suggest_pattern(row: State, rows: list[State]) -> None:
    """In a folder of its own: a renamed condition may still use the folder of this one's name."""
    kind, written = as_text(row.get(PLAYER)), row.get(_WRITTEN) or {}
    is_of_other_kind = kind not in written and row.get(PATTERN) in written.values()
    if kind in _PATTERNS and (is_of_other_kind or not row.get(PATTERN)):
        folders = [as_text(r.get(PATTERN)).partition("/")[0] for r in rows if r is not row]
        row[PATTERN] = f"{unused_name(as_text(row.get(NAME)), folders)}/{_PATTERNS[kind]}"


class _ConditionSection(Section):
    def prepare(self, page: EditorContext, state: State) -> None:
        for row in _rows(state):
            _suggest_pattern(row, _rows(state))
            # A library's model becomes the study's own, so that colleagues and exports have it.
            if as_text(row.get(PLAYER)).startswith("library:"):
                model = _library_models(page).get(row[PLAYER])
                if model is None:
                    raise StudyError("that model is no longer in your library. Choose another.")
                others = page.subject.study.files.exclude(stored=model.stored)
                taken = [file.name.removesuffix(".model") for file in others]
                name = unused_name(f"models/{PurePosixPath(model.name).stem}", taken) + ".model"
                files.attach(page.subject.study, name, model.stored, model.size)
                row[PLAYER] = f"model:{name}"

    def merged(self, data: Data, state: State) -> Data:
        renamed = {row[WAS]: row[NAME] for row in _rows(state) if row[WAS] and NAME in row}
        return with_conditions_renamed(super().merged(data, state), renamed)


def _rows(state: State) -> list[State]:
    rows = state.get("conditions")
    return rows if isinstance(rows, list) and _CONDITIONS.fits(rows) else []


_CONDITIONS = _Conditions(
    "conditions", row=_CONDITION, noun="condition", look="open", if_empty="No conditions yet."
)
SECTION = _ConditionSection(
    "conditions",
    "Conditions",
    "The ways of playing that you compare. Participants never see their names.",
    [_CONDITIONS],
)
