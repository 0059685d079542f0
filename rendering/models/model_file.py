"""Model files: a zip of ``card.json`` and NumPy arrays. Loading one runs no code."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

from rendering.base import limits
from rendering.base.files import FilePath, read_bytes, write_bytes
from rendering.errors import RenderingError

FORMAT_VERSION = 1


class Card(BaseModel):
    """What a model is and what it has heard."""

    model_config = ConfigDict(frozen=True)

    format_version: int = FORMAT_VERSION
    model: str
    options: dict[str, Any] = {}
    corpus: str = ""
    works: list[str] = []
    incipits: list[str] = []
    performers: list[str] = []
    notes: int = 0
    licence: str = ""
    credit: str = ""


def write_model_file(path: FilePath, card: Card, arrays: Mapping[str, NDArray[Any]]) -> None:
    members = {"card.json": card.model_dump_json(indent=2).encode()}
    for name, array in arrays.items():
        member = io.BytesIO()
        np.save(member, array, allow_pickle=False)
        members[f"{name}.npy"] = member.getvalue()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            # A bare ZipInfo carries no date, so that equal models give equal files.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    write_bytes(path, buffer.getvalue())


def read_model_file(path: FilePath) -> tuple[Card, dict[str, NDArray[Any]]]:
    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_MODEL_BYTES:
                raise ValueError("it unpacks beyond the size limit")
            fields = json.loads(archive.read("card.json"))
            if fields["format_version"] > FORMAT_VERSION:
                raise RenderingError(
                    f"{path}: model format {fields['format_version']} is newer than this Recital "
                    f"reads ({FORMAT_VERSION}). Upgrade Recital."
                )
            arrays = {
                name.removesuffix(".npy"): np.load(
                    io.BytesIO(archive.read(name)), allow_pickle=False
                )
                for name in archive.namelist()
                if name.endswith(".npy")
            }
            return Card.model_validate(fields), arrays
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        TypeError,
        ValueError,
        RuntimeError,
    ):
        raise RenderingError(
            f"{path}: not a Recital model file, or a damaged one. Make one with 'recital train'."
        ) from None
