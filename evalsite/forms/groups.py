"""Fields that hold keys with values, and the boxes that lay them out."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from pydantic import BaseModel

from evalsite.forms.context import At, Page, Submission
from evalsite.forms.fields import Bound, Field

State = dict[str, Any]


@dataclass(frozen=True)
class Box:
    """Some of a group's fields under a heading."""

    title: str
    parts: Sequence["Field | Box"]
    help: str = ""
    # "card"; "collapsed", which starts closed; or "when".
    template: str = "card"
    # For "when": the key of the choice that it depends on, and the values that show it.
    # A value that ends in ":" stands for all that begin so.
    depends_on: str = ""
    values: tuple[str, ...] = ()

    def is_meant_for(self, choice: str) -> bool:
        return choice in self.values or f"{choice.partition(':')[0]}:" in self.values


def fold(title: str, *parts: Field | Box) -> Box:
    return Box(title, parts, template="collapsed")


def when(key: str, values: tuple[str, ...], *parts: Field | Box) -> Box:
    return Box("", parts, template="when", depends_on=key, values=values)


def fields_in(parts: Sequence[Field | Box]) -> Iterator[Field]:
    for part in parts:
        yield from fields_in(part.parts) if isinstance(part, Box) else [part]


def boxes_in(parts: Sequence[Field | Box]) -> Iterator[Box]:
    for part in parts:
        if isinstance(part, Box):
            yield from (part, *boxes_in(part.parts))


def can_show(field: Field, value: Any) -> bool:
    return value is None or field.fits(value)


def bound(field: Field, page: Page[Any], at: At, value: Any) -> Bound:
    if can_show(field, value):
        return field.bind(page, at, value)
    return field.frame(at, page.take(at), "unshown")


def _with_defaults(parts: Sequence[Field | Box], schema: type[BaseModel]) -> list[Field | Box]:
    def filled(part: Field | Box) -> Field | Box:
        if isinstance(part, Box):
            return replace(part, parts=_with_defaults(part.parts, schema))
        info = schema.model_fields.get(part.key)
        return part if info is None or info.is_required() else replace(part, default=info.default)

    return [filled(part) for part in parts]


@dataclass(frozen=True)
class Group(Field):
    template = "group"

    _: KW_ONLY
    parts: Sequence[Field | Box]
    schema: type[BaseModel] | None = None

    def __post_init__(self) -> None:
        if self.schema:
            object.__setattr__(self, "parts", _with_defaults(self.parts, self.schema))

    @property
    def fields(self) -> dict[str, Field]:
        return {field.key: field for field in fields_in(self.parts)}

    def fits(self, value: Any) -> bool:
        return isinstance(value, dict)

    def unfold(self, value: Any) -> Any:
        fields = self.fields
        return (
            {
                key: fields[key].unfold(inner) if key in fields and inner is not None else inner
                for key, inner in value.items()
            }
            if isinstance(value, dict)
            else value
        )

    def fold(self, state: Any) -> Any:
        fields = self.fields
        return (
            {
                key: fields[key].fold(inner) if key in fields and inner is not None else inner
                for key, inner in state.items()
            }
            if isinstance(state, dict)
            else state
        )

    def read(self, sent: Submission, name: str, shown: Any) -> Any:
        before: State = shown or {}
        after = dict(before)
        for key, field in self.fields.items():
            if can_show(field, before.get(key)):
                value = field.read(sent, f"{name}.{key}".lstrip("."), before.get(key))
                if value is not None:
                    after[key] = value
                elif before.get(key) is not None:
                    del after[key]
        for box in boxes_in(self.parts):
            has_changed = after.get(box.depends_on) != before.get(box.depends_on)
            if box.depends_on and has_changed and not self._shows(box, after):
                for field in fields_in(box.parts):
                    after.pop(field.key, None)
        return after if after or shown is not None else None

    def _shows(self, box: Box, state: State) -> bool:
        return box.is_meant_for(self.fields[box.depends_on].text(state.get(box.depends_on)))

    def bind(self, page: Page[Any], at: At, value: Any) -> Bound:
        children = self._bind_parts(self.parts, page, at, value or {})
        return self.frame(at, page.take(at)) | {"children": children}

    def _bind_parts(
        self, parts: Sequence[Field | Box], page: Page[Any], at: At, state: State
    ) -> list[Bound]:
        return [
            self._bind_box(part, page, at, state)
            if isinstance(part, Box)
            else bound(part, page, self._at(part, at, state), state.get(part.key))
            for part in parts
        ]

    def _at(self, field: Field, at: At, state: State) -> At:
        step = field.place_in(state) if field.place_in else field.key
        is_list = field.template == "rows"
        return at.child(field.key, step, "" if is_list else field.label)

    def _bind_box(self, box: Box, page: Page[Any], at: At, state: State) -> Bound:
        mentioned = len(page.mentions)
        children = self._bind_parts(box.parts, page, at, state)
        has_errors = len(page.mentions) > mentioned
        keys = [field.key for field in fields_in(box.parts)]
        in_use = sum(state.get(key) not in (None, [], {}) for key in keys)
        return {
            "template": f"forms/{box.template}.html",
            "box": box,
            "name": f"{at.name}.{keys[0]}-{box.template}".lstrip("."),
            "choice": f"{at.name}.{box.depends_on}",
            "children": children,
            "has_errors": has_errors,
            "in_use": in_use,
            "is_hidden": box.depends_on and not (in_use or has_errors or self._shows(box, state)),
        }


@dataclass(frozen=True)
class Optional(Group):
    """A group that a check box turns on."""

    template = "optional"

    def unfold(self, value: Any) -> Any:
        switched: dict[str, Any] = {"true": {}, "false": None}
        return super().unfold(switched.get(str(value).lower(), value))

    def read(self, sent: Submission, name: str, shown: Any) -> Any:
        return super().read(sent, name, shown or {}) if name in sent.post else None

    def bind(self, page: Page[Any], at: At, value: Any) -> Bound:
        inner = at._replace(trail=at.trail[:-1])
        children = self._bind_parts(self.parts, page, inner, value or {})
        return self.frame(at, page.take(at)) | {"children": children, "is_on": value is not None}
