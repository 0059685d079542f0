"""Keeps modules importable under the names that earlier releases promised.

`rendering` has the same hook, because the two packages may not import each other.
"""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED_MODULES = {
    "analysis.csv_files": "analysis.data.csv_files",
    "analysis.importing.files": "analysis.importing.reader",
}


class MovedModuleFinder:
    """An import hook that gives the moved module itself for its old name."""

    def __init__(self, new_names: Mapping[str, str]) -> None:
        self.new_names = new_names

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.new_names else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever is in sys.modules once this has run.
        sys.modules[module.__name__] = import_module(self.new_names[module.__name__])


def keep_old_names(new_names: Mapping[str, str]) -> None:
    # First, because a folder that an upgrade left behind would pass for the old package.
    sys.meta_path.insert(0, MovedModuleFinder(new_names))
