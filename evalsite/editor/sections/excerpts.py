from dataclasses import dataclass
from typing import Any

from evalsite.design.excerpt_schema import ExcerptSpec, VersionSpec
from evalsite.editor import drafts
from evalsite.editor.sections.base import Data, EditorContext, Section
from evalsite.forms.context import Submission
from evalsite.forms.fields import NumberInput, TextInput, as_text
from evalsite.forms.groups import Group, State, collapsed
from evalsite.forms.rows import NAME, WAS, NamedRows, RowName, Rows, at_row


def _times(help: str = "") -> list[NumberInput]:
    return [NumberInput("start", "Start", help, span=3), NumberInput("end", "End", span=3)]


@dataclass(frozen=True)
class _Versions(NamedRows):
    def row_from_data(self, name: str, value: Any) -> State:
        # "ours: take2.wav" is a likely slip for "ours: {file: take2.wav}".
        return dict(value) if isinstance(value, dict) else {"file": value}

    def row_to_data(self, row: State) -> Any:
        return {key: value for key, value in row.items() if key not in (NAME, WAS)}


_VERSION = Group(
    "",
    schema=VersionSpec,
    parts=[
        RowName(NAME, "Condition", span=3, place_in=at_row),
        TextInput("file", "File", span=3, offers="study-files"),
        *_times(),
    ],
)
_EXCERPT = Group(
    "",
    schema=ExcerptSpec,
    parts=[
        TextInput("bars", "Bars", "Like 1-8. Empty is the whole piece.", span=3),
        TextInput("name", "Name", "In tables and reports. Optional.", span=3),
        TextInput("title", "Title", "Shown to participants. Optional.", span=3),
        NumberInput("tempo", "Tempo", "Quarter notes a minute. Optional.", span=3),
        collapsed(
            "Recording",
            TextInput("corpus", "Corpus", span=2),
            TextInput("piece", "Piece", span=2),
            TextInput("performer", "Performer", span=2),
            TextInput("score", "Or your own score", span=3, offers="study-files"),
            TextInput("performance", "And performance", "Optional.", span=3, offers="study-files"),
            TextInput(
                "onsets",
                "Onsets",
                "For a sound file. If empty, they are found.",
                span=3,
                offers="study-files",
            ),
            TextInput(
                "work", "Work", "For your own files: the work as a model's card names it.", span=3
            ),
        ),
        collapsed(
            "Times and files",
            *_times("Without a score: seconds, or like 1:05."),
            _Versions(
                "versions", "One condition's own file or times", row=_VERSION, noun="version"
            ),
        ),
        collapsed(
            "Phrases",
            TextInput("phrase", "Phrases in place of bars", "By their numbers, like 3-4.", span=3),
            TextInput("phrases", "Split at phrase ends", "auto, corpus or a phrase file.", span=3),
            NumberInput("seconds", "Seconds for each part", example="10", span=3),
            NumberInput("limit", "Most parts to keep", example="All", span=3),
        ),
    ],
)


@dataclass(frozen=True)
class _Excerpts(Rows):
    def additions(self) -> list[dict[str, str]]:
        return [{"kind": "new", "label": "Add an excerpt manually"}]

    def new_row(self, kind: str, rows: list[State]) -> State:
        """The next excerpt is most often of the same recording."""
        recording = ("corpus", "piece", "performer", "score", "performance", "onsets", "work")
        return {key: value for row in rows[-1:] for key, value in row.items() if key in recording}

    def describe(self, page: EditorContext, index: int, row: State) -> dict[str, Any]:
        said = {key: as_text(value) for key, value in row.items() if value}
        stretch = next(
            (
                f"{word} {said[key].replace('-', '–')}"
                for key, word in (("bars", "Bars"), ("phrase", "Phrases"))
                if key in said
            ),
            "Part of each file" if said.keys() & {"start", "end"} else "Whole piece",
        )
        facts = [
            stretch + ", split at phrase ends" * ("phrases" in said),
            said.get("performer") or said.get("performance"),
            said.get("corpus"),
        ]
        names = (said[key] for key in ("name", "piece", "score", "performance") if key in said)
        return {"title": next(names, "New excerpt"), "subtitle": " · ".join(filter(None, facts))}


class _ExcerptSection(Section):
    def read(self, page: EditorContext, sent: Submission, shown: State) -> State:
        state = super().read(page, sent, shown)
        if sent.post.get("do") == "drop-stand-ins":
            entries = drafts.excerpts_in(state)
            dropped = drafts.stand_in_rows(page.subject.study, entries)
            state["excerpts"] = [entry for row, entry in enumerate(entries) if row not in dropped]
            sent.focus = "save"
        return state

    def extras(self, page: EditorContext, state: State) -> Data:
        entries = drafts.excerpts_in(state)
        stand_ins = len(drafts.stand_in_rows(page.subject.study, entries))
        return {"stand_ins": stand_ins, "has_own": stand_ins < len(entries)}


SECTION = _ExcerptSection(
    "excerpts",
    "Excerpts",
    "The passages that participants hear. Each is played in every condition.",
    [
        _Excerpts(
            "excerpts",
            row=_EXCERPT,
            noun="excerpt",
            look="folded",
            if_empty="No excerpts yet. Choose some on the score.",
        )
    ],
    template="editor/excerpts.html",
)
