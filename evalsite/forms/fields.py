"""Fields that hold one value. None stands for a key that is left out."""

import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from pydantic import TypeAdapter, ValidationError

from evalsite.forms.context import FieldPath, FormContext, Submission

Bound = dict[str, Any]
# Labels by value. A nested mapping is a heading's own choices.
Choices = Mapping[str, Any] | Callable[[FormContext[Any]], Mapping[str, Any]]
_SWITCH = TypeAdapter(bool)


def as_sent(text: str) -> str:
    """What is left of a text that has been to a browser and back."""
    return re.sub(r"\r\n?", "\n", text).replace("\0", "\ufffd")


def as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else as_sent(str(value))


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, list | tuple | dict)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(map(_is_scalar, value))


@dataclass(frozen=True)
class Field:
    template: ClassVar[str] = "line"

    key: str
    label: str = ""
    help: str = ""
    _: KW_ONLY
    # Its group fills this in from the schema.
    default: Any = None
    # Of the six columns of a wide page.
    span: int = 6
    # Under which key the data has it, if the form has it under another.
    place_in: Callable[[dict[str, Any]], str | None] | None = None

    def fits(self, value: Any) -> bool:
        """YAML can put anything anywhere. What does not fit is kept, and not shown."""
        return _is_scalar(value)

    def from_data(self, value: Any) -> Any:
        """From the data's form to the page's."""
        return value

    def to_data(self, state: Any) -> Any:
        return state

    def text(self, value: Any) -> str:
        return as_text(value)

    def parse(self, text: str) -> Any:
        return text.strip() or None

    def read(self, sent: Submission, name: str, shown: Any) -> Any:
        text = as_sent(sent.post.get(name, self.text(shown)))
        return shown if text == self.text(shown) else self.parse(text)

    def bind(self, page: FormContext[Any], path: FieldPath, value: Any) -> Bound:
        errors = self.errors(page, path)
        return self.frame(path, errors) | {"value": self.text(value)}

    def errors(self, page: FormContext[Any], path: FieldPath) -> list[str]:
        return page.take_errors(path)

    def frame(self, path: FieldPath, errors: list[str], template: str = "") -> Bound:
        notes = [f"{path.name}-help"] * bool(self.help) + [f"{path.name}-error"] * bool(errors)
        return {
            "template": f"forms/{template or self.template}.html",
            "field": self,
            "name": path.name,
            "errors": errors,
            "described_by": " ".join(notes),
        }


@dataclass(frozen=True)
class TextInput(Field):
    _: KW_ONLY
    example: str = ""
    # The id of a datalist on the page.
    offers: str = ""

    @property
    def placeholder(self) -> str:
        return self.example or as_text(self.default)

    def bind(self, page: FormContext[Any], path: FieldPath, value: Any) -> Bound:
        # An input would drop the line breaks.
        return super().bind(page, path, value) | {"has_breaks": "\n" in self.text(value)}


@dataclass(frozen=True)
class NumberInput(TextInput):
    """A text input: one of type number sends nothing where it was mistyped."""

    _: KW_ONLY
    span: int = 2

    def parse(self, text: str) -> Any:
        text = text.strip().replace("−", "-")
        if re.fullmatch(r"-?[0-9]{1,15}", text):
            return int(text)
        return float(text) if re.fullmatch(r"-?[0-9]{0,9}\.[0-9]+", text) else text or None


@dataclass(frozen=True)
class MarkdownInput(Field):
    template = "markdown"

    _: KW_ONLY
    # Participants see it as one line, without headings or lists.
    is_inline: bool = False
    rows: int = 4

    def text(self, value: Any) -> str:
        return as_text(self.default if value is None else value)

    def parse(self, text: str) -> Any:
        return text if text.strip() else None


@dataclass(frozen=True)
class TextList(Field):
    """A list of texts, one on each line."""

    template = "lines"

    def fits(self, value: Any) -> bool:
        return _is_list(value)

    def text(self, value: Any) -> str:
        return "\n".join(map(as_text, value or []))

    def parse(self, text: str) -> Any:
        return [line.strip() for line in text.split("\n") if line.strip()] or None


@dataclass(frozen=True)
class ScaleLabels(Field):
    """The words at the two ends of a scale."""

    template = "ends"

    def fits(self, value: Any) -> bool:
        return _is_list(value) and len(value) == 2

    def read(self, sent: Submission, name: str, shown: Any) -> Any:
        before = list(shown or self.default)
        after = [
            Field("").read(sent, f"{name}.{end}", word) or self.default[end]
            for end, word in enumerate(before)
        ]
        return shown if after == before else after

    def bind(self, page: FormContext[Any], path: FieldPath, value: Any) -> Bound:
        ends = [
            TextInput("", label, span=3).bind(page, path.child(end, end, label), word)
            for end, (label, word) in enumerate(
                zip(("Low end", "High end"), value or self.default, strict=True)
            )
        ]
        return self.frame(path, page.take_errors(path)) | {"children": ends}


@dataclass(frozen=True)
class Checkbox(Field):
    template = "switch"

    def fits(self, value: Any) -> bool:
        try:
            _SWITCH.validate_python(value)
        except ValidationError:
            return False
        return True

    def _is_on(self, value: Any) -> bool:
        return _SWITCH.validate_python(self.default if value is None else value)

    def read(self, sent: Submission, name: str, shown: Any) -> Any:
        is_on = name in sent.post
        return shown if is_on == self._is_on(shown) else is_on

    def bind(self, page: FormContext[Any], path: FieldPath, value: Any) -> Bound:
        return self.frame(path, page.take_errors(path)) | {"is_on": self._is_on(value)}


@dataclass(frozen=True)
class Select(Field):
    template = "choice"

    _: KW_ONLY
    choices: Choices
    span: int = 3

    def text(self, value: Any) -> str:
        return as_text(self.default if value is None else value)

    def offered(self, page: FormContext[Any], chosen: list[str]) -> list[tuple[str, Any]]:
        """A value that is not on offer still shows, so that it is not changed unseen."""
        choices = self.choices(page) if callable(self.choices) else self.choices
        known = [v for key, c in choices.items() for v in ([key] if isinstance(c, str) else c)]
        strays = {v: f"{v.rpartition(':')[2]} (not found)" for v in chosen if v not in known}
        return [
            (key, label if isinstance(label, str) else list(label.items()))
            for key, label in {**choices, **strays}.items()
            if label
        ]

    def bind(self, page: FormContext[Any], path: FieldPath, value: Any) -> Bound:
        choices = self.offered(page, [self.text(value)])
        options = [
            {"value": key, "label": label}
            if isinstance(label, str)
            else {"label": key, "options": [{"value": v, "label": words} for v, words in label]}
            for key, label in choices
        ]
        return super().bind(page, path, value) | {"options": options}


@dataclass(frozen=True)
class CheckboxGroup(Select):
    """Any of the choices. Those that stay ticked keep their order."""

    template = "checks"

    _: KW_ONLY
    span: int = 6

    def fits(self, value: Any) -> bool:
        return _is_list(value)

    def _ticked(self, value: Any) -> list[str]:
        return [as_text(item) for item in ((self.default or []) if value is None else value)]

    def read(self, sent: Submission, name: str, shown: Any) -> Any:
        before, ticked = self._ticked(shown), [as_sent(text) for text in sent.post.getlist(name)]
        after = list(dict.fromkeys([*(item for item in before if item in ticked), *ticked]))
        if after == before:
            return shown
        return after if after or self.default else None

    def bind(self, page: FormContext[Any], path: FieldPath, value: Any) -> Bound:
        ticked = self._ticked(value)
        options = [
            {"value": key, "label": label, "is_on": key in ticked}
            for key, label in self.offered(page, ticked)
        ]
        return self.frame(path, page.take_errors(path)) | {"options": options}


@dataclass(frozen=True)
class ReadOnlyField(Field):
    """A key that is settled when its holder is made."""

    template = "read_only"

    def read(self, sent: Submission, name: str, shown: Any) -> Any:
        return shown
