from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from evalsite.editor.form.fields import Field, as_text
from evalsite.editor.form.groups import Box, Group, State
from evalsite.editor.form.page import Page, Submission
from evalsite.studies.design import Design

Data = dict[str, Any]


@dataclass(frozen=True)
class Section:
    """A page of the editor, over some of the design's top-level keys."""

    route: str
    title: str
    lead: str
    parts: Sequence[Field | Box]
    template: str = "editor/section.html"

    @cached_property
    def group(self) -> Group:
        return Group("", parts=self.parts, schema=Design)

    def share_of(self, data: Data) -> Data:
        return {key: data[key] for key in self.group.fields if key in data}

    def read(self, page: Page, sent: Submission, shown: State) -> State:
        return dict(self.group.read(sent, "", shown))

    def prepare(self, page: Page, state: State) -> None:
        """Just before the page's state is saved."""

    def merged(self, data: Data, state: State) -> Data:
        """The whole design, with this page's state in it."""
        mine, keys = self.share_of(self.group.fold(state)), self.group.fields
        whole = {key: value for key, value in data.items() if key not in keys or key in mine} | mine
        order = [*data, *(key for key in Design.model_fields if key not in data)]
        return {key: whole[key] for key in order if key in whole}

    def extras(self, page: Page, state: State) -> Data:
        """More for its template."""
        return {}


def condition_names(page: Page) -> dict[str, str]:
    conditions = page.data.get("conditions")
    return {as_text(n): as_text(n) for n in conditions} if isinstance(conditions, dict) else {}
