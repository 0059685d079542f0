"""Finds the source files that some code depends on, to tell when a stored result is stale."""

import ast
import functools
import inspect
from collections.abc import Callable
from pathlib import Path

from rendering.base.cache import digest
from rendering.moved import MOVED_MODULES

_PACKAGE = Path(__file__).parents[1]


def source_digest(code: Callable[..., object]) -> bytes:
    """Hash the module of a class or function, and all that it imports from this package."""
    return digest(*(path.read_bytes() for path in source_files(code))).encode()


def source_files(code: Callable[..., object]) -> list[Path]:
    """List the module of ``code`` and this package's modules that it imports, at any depth."""
    found: set[Path] = set()
    waiting = [Path(inspect.getfile(code))]
    while waiting:
        if (path := waiting.pop()) not in found and path.is_file():
            found.add(path)
            waiting += _imported_files(path.read_bytes())
    return sorted(found)


# An evaluation asks about the same modules for each of its jobs.
@functools.lru_cache(maxsize=512)
def _imported_files(source: bytes) -> tuple[Path, ...]:
    files: list[Path | None] = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            files += [_module_file(alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            for alias in node.names:
                # The name is a submodule, or else the module or the package's __init__ has it.
                submodule = _module_file(f"{node.module}.{alias.name}")
                files.append(submodule or _module_file(node.module))
    return tuple(filter(None, files))


def _module_file(name: str) -> Path | None:
    package, *parts = MOVED_MODULES.get(name, name).split(".")
    if package != _PACKAGE.name:
        return None
    path = _PACKAGE.joinpath(*parts)
    for file in (path / "__init__.py", path.with_suffix(".py")):
        # Where the file system ignores case, a class could pass for the module of its name.
        if file.is_file() and name.islower():
            return file
    return None
