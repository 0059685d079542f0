from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from django.contrib.auth.models import User

from evalsite.design.schema import Design
from evalsite.forms.context import FormContext, Submission
from evalsite.forms.fields import Field
from evalsite.forms.groups import Fieldset, Group, State
from evalsite.studies.models import Study

Data = dict[str, Any]


class Editing(NamedTuple):
    study: Study
    user: User


EditorContext = FormContext[Editing]


@dataclass(frozen=True)
class Section:
    """A page of the editor, over some of the design's top-level keys."""

    route: str
    title: str
    lead: str
    parts: Sequence[Field | Fieldset]
    template: str = "editor/section.html"

    @cached_property
    def group(self) -> Group:
        return Group("", parts=self.parts, schema=Design)

    def share_of(self, data: Data) -> Data:
        return {key: data[key] for key in self.group.fields if key in data}

    def read(self, page: EditorContext, sent: Submission, shown: State) -> State:
        return dict(self.group.read(sent, "", shown))

    def prepare(self, page: EditorContext, state: State) -> None:
        """Just before the page's state is saved."""

    def merged(self, data: Data, state: State) -> Data:
        """The whole design, with this page's state in it."""
        mine, keys = self.share_of(self.group.to_data(state)), self.group.fields
        whole = {key: value for key, value in data.items() if key not in keys or key in mine} | mine
        order = [*data, *(key for key in Design.model_fields if key not in data)]
        return {key: whole[key] for key in order if key in whole}

    def extras(self, page: EditorContext, state: State) -> Data:
        """More for its template."""
        return {}
