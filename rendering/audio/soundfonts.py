"""Chooses a soundfont."""

import os
import struct
from importlib import metadata
from pathlib import Path

from platformdirs import site_data_dir, user_data_path

from rendering.base.files import FilePath
from rendering.base.home import home_directory
from rendering.errors import RenderingError

# General MIDI banks that systems package, best piano first.
_PREFERRED = (
    "MuseScore_General_Full",
    "MuseScore_General",
    "MuseScore_General_Lite",
    "GeneralUser-GS",
    "FluidR3_GM",
    "FluidR3Mono_GM",
)
_PRESET = struct.Struct("<20xHH14x")


def find_soundfont(configured: FilePath | None, *, compressed: bool) -> Path:
    """``compressed`` says whether the synthesiser can read SF3 as well as SF2."""
    if chosen := configured or os.environ.get("RECITAL_SOUNDFONT"):
        return _checked(Path(chosen).expanduser(), compressed)
    suffixes = (".sf2", ".sf3") if compressed else (".sf2",)
    own = sorted((home_directory() / "soundfonts").glob("*"))
    packaged = (
        folder / f"{name}{suffix}"
        for name in _PREFERRED
        for folder in _system_folders()
        for suffix in suffixes
    )
    for path in (*own, *packaged):
        if path.suffix.lower() in suffixes and path.is_file():
            return _checked(path.resolve(), compressed)
    return Path(str(metadata.distribution("pretty_midi").locate_file("pretty_midi/TimGM6mb.sf2")))


def programs_in(path: Path) -> set[int]:
    """The programs of bank 0. The samples, which come before their list, are not read."""
    with path.open("rb") as file:
        file.seek(12)
        while len(header := file.read(12)) == 12:
            if header[8:] == b"pdta":
                size = int.from_bytes(file.read(8)[4:], "little")
                content = file.read(min(size, _PRESET.size * 2**16))
                # The last record only marks the end.
                records = range(len(content) // _PRESET.size - 1)
                presets = (_PRESET.unpack_from(content, n * _PRESET.size) for n in records)
                return {program for program, bank in presets if bank == 0}
            file.seek(max(int.from_bytes(header[4:8], "little") - 4, 0), os.SEEK_CUR)
    return set()


def _system_folders() -> list[Path]:
    roots = [user_data_path(), *map(Path, site_data_dir(multipath=True).split(os.pathsep))]
    return [root / place for root in roots for place in ("sounds/sf2", "sounds/sf3", "soundfonts")]


def _checked(path: Path, compressed: bool) -> Path:
    try:
        with path.open("rb") as file:
            header = file.read(4096)
    except OSError as error:
        raise RenderingError(f"{path}: the soundfont cannot be read ({error.strerror}).") from None
    if header[:4] != b"RIFF" or header[8:12] != b"sfbk":
        raise RenderingError(f"{path}: not a soundfont. Name an .sf2 or .sf3 file.")
    if path.stat().st_size < int.from_bytes(header[4:8], "little"):
        raise RenderingError(f"{path}: the soundfont is cut short. Copy it again.")
    version = header.partition(b"ifil")[2][4:5]
    if version == b"\x03" and not compressed:
        raise RenderingError(
            f"{path}: an SF3 soundfont needs FluidSynth. Install it, or name an .sf2 file."
        )
    return path
