"""YAML as plain lists, mappings and strings, with the line of every value.

Scalars stay text until the schema reads them, so that ``no``, ``01`` and ``1.10`` keep their
spelling. The parser follows YAML 1.2, in which ``{text: How good?}`` needs no quotes.
"""

import copy
import functools
import io
import re
import sys
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode
from ruamel.yaml.representer import SafeRepresenter

from evalsite.core.errors import StudyError
from evalsite.core.problems import Place

# Aliases can make a small file unfold without bound.
_MOST_VALUES = 200_000
_SMALL_LINE = 90
_SURROGATES = re.compile("[\ud800-\udfff]+")


def parse_yaml(text: str) -> tuple[Any, dict[Place, int]]:
    return copy.deepcopy(_parsed(text))


@functools.lru_cache(maxsize=8)
def _parsed(text: str) -> tuple[Any, dict[Place, int]]:
    lines: dict[Place, int] = {}
    try:
        root = YAML(typ="safe", pure=True).compose(text)
        return (None if root is None else _plain(root, (), lines)), lines
    except MarkedYAMLError as error:
        problem = error.problem or ""
        hint = "Indent with spaces." if "\\t" in problem else "Check indents, brackets and quotes."
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise StudyError(f"line {line}: this is not valid YAML ({problem}). {hint}") from None
    except (YAMLError, RecursionError, AssertionError, ValueError, OverflowError):
        raise StudyError("this is not a YAML text that a study can be read from.") from None


def _plain(node: Node, place: Place, lines: dict[Place, int]) -> Any:
    lines.setdefault(place, node.start_mark.line + 1)
    if len(lines) > _MOST_VALUES:
        raise StudyError(f"the file unfolds to more than {_MOST_VALUES:,} values.")
    if isinstance(node, SequenceNode):
        return [_plain(item, (*place, index), lines) for index, item in enumerate(node.value)]
    if not isinstance(node, MappingNode):
        return None if str(node.tag).endswith(":null") else _text(node)
    mapping: dict[str, Any] = {}
    merges = False
    for key_node, value_node in node.value:
        key, line = key_node.value, key_node.start_mark.line + 1
        if not isinstance(key, str):
            raise StudyError(f"line {line}: a key must be a name. Put text with {{ or [ in quotes.")
        key = _text(key_node)
        # In quotes, "<<" is a key like any other.
        merges |= str(key_node.tag).endswith(":merge")
        if key in mapping:
            raise StudyError(f"line {line}: the key '{key}' appears twice. Remove one.")
        lines[(*place, key)] = line
        mapping[key] = _plain(value_node, (*place, key), lines)
    merged = mapping.pop("<<", []) if merges else []
    for defaults in merged if isinstance(merged, list) else [merged]:
        if not isinstance(defaults, dict):
            raise StudyError(f"line {lines[(*place, '<<')]}: '<<' must be given a mapping.")
        mapping = defaults | mapping
    return mapping


def _text(node: Node) -> str:
    """JSON, which is YAML too, escapes a character like the G clef as two halves."""
    if not _SURROGATES.search(node.value):
        return str(node.value)
    try:
        return str(node.value).encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeDecodeError:
        line = node.start_mark.line + 1
        raise StudyError(f"line {line}: a \\u escape stands for half a character.") from None


class _Readable(SafeRepresenter):
    """Writes as a person would: paragraphs as blocks, and small things on one line."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def text(self, text: str) -> Any:
        lines = text.removesuffix("\n").split("\n")
        is_tidy = all(line.isprintable() and line == line.rstrip() for line in lines)
        is_block = is_tidy and text == text.lstrip() and lines[-1]
        # Within brackets, ruamel leaves these two unquoted, and then reads them as marks.
        is_plain = text.isprintable() and not text.startswith(("?", ":"))
        style = None if is_plain else "|" if is_block and "\n" in text else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)

    def mapping(self, data: dict[str, Any]) -> Any:
        is_small = _is_small([*data, *data.values()])
        return self.represent_mapping("tag:yaml.org,2002:map", list(data.items()), is_small)

    def sequence(self, data: list[Any]) -> Any:
        return self.represent_sequence("tag:yaml.org,2002:seq", data, _is_small(data))


_Readable.add_representer(str, _Readable.text)
_Readable.add_representer(dict, _Readable.mapping)
_Readable.add_representer(list, _Readable.sequence)


def _is_small(values: list[Any]) -> bool:
    if any(isinstance(value, list | dict) for value in values):
        return False
    line = ", ".join(map(str, values))
    return line.isprintable() and len(line) <= _SMALL_LINE


def dump_yaml(data: Any) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.Representer = _Readable
    yaml.indent(mapping=2, sequence=4, offset=2)
    # Folding a long line can change the white space within it.
    yaml.width = sys.maxsize
    text = io.StringIO()
    yaml.dump(data, text)
    return text.getvalue()
