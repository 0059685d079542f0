"""Lists and mappings, as rows that can be added, moved and removed."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from evalsite.forms.context import FieldPath, FormContext, Submission
from evalsite.forms.fields import Bound, Field, TextInput, as_text
from evalsite.forms.groups import Group, State, bound, can_show

# A row of a mapping has its key under NAME, and the key that it began with under WAS.
NAME, WAS, VALUE = "_name", "_was", "_value"


def unused_name(stem: str, taken: Sequence[Any]) -> str:
    names = [stem, *(f"{stem}-{number}" for number in range(2, len(taken) + 2))]
    return next(name for name in names if name not in taken)


@dataclass(frozen=True)
class Rows(Field):
    template = "rows"

    _: KW_ONLY
    row: Group
    noun: str
    # "folded" rows start closed, "open" ones open, and "plain" ones are one line without a title.
    look: str = "open"
    most: int | None = None
    if_empty: str = ""

    def group_for(self, row: Any) -> Group:
        return self.row

    def additions(self) -> list[dict[str, str]]:
        """The buttons that add a row."""
        return [
            {"kind": "new", "label": f"Add {'an' if self.noun[0] in 'aeiou' else 'a'} {self.noun}"}
        ]

    def new_row(self, kind: str, rows: list[State]) -> State:
        return {}

    def describe(self, page: FormContext[Any], index: int, row: State) -> dict[str, Any]:
        """A row's title and subtitle, and perhaps a link."""
        return {"title": f"{self.noun.capitalize()} {index + 1}"}

    def step(self, index: int, row: Any) -> str | int:
        return index

    def fits(self, value: Any) -> bool:
        return isinstance(value, list)

    def from_data(self, value: Any) -> Any:
        return [self.group_for(row).from_data(row) for row in value] if self.fits(value) else value

    def to_data(self, state: Any) -> Any:
        return [self.group_for(row).to_data(row) for row in state] if self.fits(state) else state

    def _shown(self, value: Any) -> list[Any]:
        if value is None and self.most and self.default:
            return [{} for _ in self.default]
        return list(value or [])

    def read(self, sent: Submission, name: str, shown: Any) -> Any:
        before = self._shown(shown)
        rows = [
            group.read(sent, f"{name}.{index}", row)
            if can_show(group := self.group_for(row), row)
            else row
            for index, row in enumerate(before)
        ]
        self._act(sent, name, rows)
        return shown if rows == before else rows or None

    def _act(self, sent: Submission, name: str, rows: list[Any]) -> None:
        verb, argument = sent.action_on(name)
        index = {str(index): index for index in range(len(rows))}.get(argument)
        if verb == "add":
            rows.append(self.new_row(argument, [row for row in rows if isinstance(row, dict)]))
            sent.focus = f"{name}.{len(rows) - 1}"
        elif verb == "remove" and index is not None:
            del rows[index]
            sent.focus = f"{name}.{min(index, len(rows) - 1)}-remove" if rows else f"{name}-add"
        elif verb in ("up", "down") and index is not None:
            target = min(max(index + (1 if verb == "down" else -1), 0), len(rows) - 1)
            rows.insert(target, rows.pop(index))
            sent.focus = f"{name}.{target}-{verb}"

    def bind(self, page: FormContext[Any], path: FieldPath, value: Any) -> Bound:
        rows = []
        for index, row in enumerate(self._shown(value)):
            words, errors_before = f"{self.noun} {index + 1}", len(page.error_summary)
            here = path.child(index, self.step(index, row), words)
            inner = bound(self.group_for(row), page, here, row)
            about = self.describe(page, index, row if isinstance(row, dict) else {})
            has_errors = len(page.error_summary) > errors_before
            rows.append(about | {"inner": inner, "words": words, "has_errors": has_errors})
        errors = page.take_errors(
            path._replace(trail=(*path.trail, f"{self.noun}s")), if_missing="Add at least one."
        )
        is_fixed = len(rows) == self.most
        return self.frame(path, errors) | {"rows": rows, "is_fixed": is_fixed}


@dataclass(frozen=True)
class RowName(TextInput):
    """The key of a mapping's row. Its errors have the same place as those of its value."""

    def errors(self, page: FormContext[Any], path: FieldPath) -> list[str]:
        return page.take_errors(path, kinds=("string_pattern_mismatch", "string_too_long"))


def at_row(row: State) -> None:
    """For a field that has no key of its own in the data."""


@dataclass(frozen=True)
class NamedRows(Rows):
    """A mapping. The page has it as a list, in which a name may be missing or repeated."""

    _: KW_ONLY
    look: str = "plain"

    def row_from_data(self, name: str, value: Any) -> State:
        return {VALUE: value}

    def row_to_data(self, row: State) -> Any:
        return row.get(VALUE, "")

    def step(self, index: int, row: Any) -> str | int:
        return str(row.get(NAME, ""))

    def fits(self, value: Any) -> bool:
        return isinstance(value, list) and all(
            isinstance(row, dict) and WAS in row for row in value
        )

    def new_row(self, kind: str, rows: list[State]) -> State:
        return {WAS: None}

    def from_data(self, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return [
            self.row_from_data(key, inner) | {NAME: key, WAS: key} for key, inner in value.items()
        ]

    def to_data(self, state: Any) -> Any:
        if not self.fits(state):
            return state
        return {str(row[NAME]): self.row_to_data(row) for row in state if NAME in row}

    def read(self, sent: Submission, name: str, shown: Any) -> Any:
        rows, seen = super().read(sent, name, shown), set()
        for index, row in enumerate(rows or []):
            key, field = row.get(NAME), f"{name}.{index}.{NAME}"
            if key is None and row != {WAS: None}:
                sent.refusals[field] = "Fill this in."
            elif key is not None and as_text(key) in seen:
                sent.refusals[field] = f"Another {self.noun} has this name. Rename one."
            seen.add(as_text(key))
        return rows


def named(key: str, label: str, help: str, *, noun: str, name: str, value: Field) -> NamedRows:
    """A mapping of single values. ``name`` labels its keys."""
    parts = [RowName(NAME, name, span=3, place_in=at_row), value]
    return NamedRows(key, label, help, noun=noun, row=Group("", parts=parts))
