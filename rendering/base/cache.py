"""Parsed tables, cached by the content they came from. Data only: nothing is pickled."""

import contextlib
import functools
import hashlib
import io
import json
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from rendering.base.files import write_bytes
from rendering.base.home import home_directory
from rendering.errors import RenderingError

Tables = dict[str, pd.DataFrame]
# Whole folders, so that a module cannot drop out by moving within one.
_READING_CODE = ("base/**/*", "music/**/*", "formats/**/*", "aligner/**/*", "errors", "reading")


def digest(*contents: bytes) -> str:
    combined = hashlib.sha256()
    for content in contents:
        combined.update(hashlib.sha256(content).digest())
    return combined.hexdigest()


def reading_sources() -> list[Path]:
    package = Path(__file__).parents[1]
    return sorted(path for pattern in _READING_CODE for path in package.glob(f"{pattern}.py"))


@functools.cache
def _source_digest() -> bytes:
    """Any change to the code that reads and aligns empties the cache, so nothing goes stale."""
    return digest(*(source.read_bytes() for source in reading_sources())).encode()


def _path(kind: str, contents: tuple[bytes, ...]) -> Path:
    return home_directory() / "cache" / kind / f"{digest(_source_digest(), *contents)}.npz"


def cached_tables(kind: str, contents: tuple[bytes, ...], compute: Callable[[], Tables]) -> Tables:
    path = _path(kind, contents)
    with contextlib.suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return _unpack(path.read_bytes())
    tables = compute()
    # A read-only home costs time, not the result.
    with contextlib.suppress(RenderingError):
        write_bytes(path, _pack(tables))
    return tables


def _pack(tables: Tables) -> bytes:
    """One record array for each table; text is stored as codes into a list of its values."""
    arrays, texts = {}, {}
    for name, table in tables.items():
        coded = table.copy()
        for column in table.select_dtypes(exclude=["number", "bool"]):
            coded[column], values = pd.factorize(table[column])
            texts[f"{name}.{column}"] = list(values)
        arrays[name] = coded.to_records(index=False)
    arrays["_texts"] = np.frombuffer(json.dumps(texts).encode(), np.uint8).view(np.recarray)
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def _unpack(content: bytes) -> Tables:
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        arrays = dict(archive)
    texts = json.loads(arrays.pop("_texts").tobytes())
    tables = {}
    for name, records in arrays.items():
        columns = {column: records[column] for column in records.dtype.names}
        for column, codes in columns.items():
            if (values := texts.get(f"{name}.{column}")) is not None:
                columns[column] = pd.array(values, dtype="str").take(codes)
        tables[name] = pd.DataFrame(columns)
    return tables
