from dataclasses import dataclass
from typing import Any

from evalsite.design.excerpt_schema import ExcerptSpec
from evalsite.editor import drafts
from evalsite.editor.sections.base import Data, EditorContext, Section
from evalsite.forms.context import Submission
from evalsite.forms.fields import NumberInput, TextInput, as_text
from evalsite.forms.groups import Group, State, collapsed
from evalsite.forms.rows import Rows

_EXCERPT = Group(
    "",
    schema=ExcerptSpec,
    parts=[
        TextInput("bars", "Bars", "Like 1-8. Empty is the whole piece.", span=3),
        TextInput("name", "Name", "In tables and reports. Optional.", span=3),
        collapsed(
            "Recording",
            TextInput("corpus", "Corpus", span=2),
            TextInput("piece", "Piece", span=2),
            TextInput("performer", "Performer", span=2),
            TextInput("score", "Or your own score", span=3, offers="study-files"),
            TextInput("performance", "And performance", span=3, offers="study-files"),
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
        return [{"kind": "new", "label": "Type one in"}]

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
            "Whole piece",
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
