"""What the readers take: a file, its bytes, a music21 stream or a PrettyMIDI object."""

import sys
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

from rendering.base.files import FileOrContent, name_of, read_bytes
from rendering.errors import RenderingError, error_context
from rendering.formats.midi.from_pretty_midi import read_pretty_midi
from rendering.music.performance import Performance
from rendering.music.score import Score

if TYPE_CHECKING:
    from music21.stream import Stream
    from pretty_midi import PrettyMIDI

ScoreInput: TypeAlias = "FileOrContent | Stream[Any]"
PerformanceInput: TypeAlias = "FileOrContent | PrettyMIDI"

_SCORES = "Give a score's path, its bytes or a music21 stream."
_PERFORMANCES = "Give a performance's path, its bytes or a PrettyMIDI object."
_ALIGN = "To align a Score and a Performance, call align(score, performance)."


def is_file(source: object) -> TypeGuard[FileOrContent]:
    return isinstance(source, str | bytes | PathLike)


def input_name(source: object) -> str:
    """Name the file or object, for the start of an error message."""
    if is_file(source):
        return name_of(source)
    return "the music21 stream" if _is_stream(source) else "the PrettyMIDI object"


def score_content(source: ScoreInput) -> bytes:
    """Return the bytes of a score's file, or a music21 stream as MusicXML."""
    if is_file(source):
        return read_bytes(source)
    if _is_stream(source):
        # Imported late: music21 is slow to load.
        from rendering.formats.musicxml.from_music21 import export_musicxml

        with error_context(input_name(source)):
            return export_musicxml(source)
    if _is_pretty_midi(source):
        raise RenderingError(
            "a PrettyMIDI object is a performance, not a score. Give it to read_performance. "
            "If it is quantised, write it to a MIDI file and give that as the score."
        )
    if isinstance(source, Score):
        raise RenderingError(f"this Score has been read already. {_SCORES} {_ALIGN}")
    raise RenderingError(f"an object of type {type(source).__name__} is not a score. {_SCORES}")


def performance_from_object(source: object) -> Performance:
    """Read a PrettyMIDI object, and refuse any other."""
    if _is_pretty_midi(source):
        with error_context(input_name(source)):
            return read_pretty_midi(source)
    if _is_stream(source):
        raise RenderingError(
            "a music21 stream is a score, not a performance. Give it to read_score, and render "
            f"that with a model. {_PERFORMANCES}"
        )
    if isinstance(source, Performance):
        raise RenderingError(f"this Performance has been read already. {_PERFORMANCES} {_ALIGN}")
    raise RenderingError(
        f"an object of type {type(source).__name__} is not a performance. {_PERFORMANCES}"
    )


def _is_stream(source: object) -> "TypeGuard[Stream[Any]]":
    return _is_instance(source, "music21.stream", "Stream")


def _is_pretty_midi(source: object) -> bool:
    return _is_instance(source, "pretty_midi", "PrettyMIDI")


def _is_instance(source: object, module: str, name: str) -> bool:
    # An object's library is loaded already, so none has to be imported to ask.
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], name))
