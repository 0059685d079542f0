"""Opens scores and performances, telling the format by the content."""

import re

from rendering.base.cache import Tables, cached_tables
from rendering.base.files import FileOrContent, decode_text, name_of, read_bytes
from rendering.base.sound_signatures import SOUND_FORMATS, is_sound
from rendering.errors import RenderingError, error_context
from rendering.formats.abc.reader import read_abc
from rendering.formats.inputs import (
    PerformanceInput,
    ScoreInput,
    input_name,
    is_file,
    performance_from_object,
    score_content,
)
from rendering.formats.kern.reader import read_kern
from rendering.formats.match.alignment import match_alignment, shares_note_ids
from rendering.formats.match.reader import is_match, read_match
from rendering.formats.match.score import parse_match_score
from rendering.formats.midi.performance import MIDI_SIGNATURE, decode_midi
from rendering.formats.midi.score import read_midi_score
from rendering.formats.musicxml.document import ZIP_SIGNATURE
from rendering.formats.notation.parsed_score import ParsedScore
from rendering.formats.notation.tables import to_notation
from rendering.formats.notation.unfold import unfold
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.score import Notation, Score


def format_of(content: bytes) -> str:
    if content.startswith(MIDI_SIGNATURE):
        return "midi"
    if is_sound(content):
        return "sound"
    opening = decode_text(content[:262_144]).lstrip()
    if content.startswith(ZIP_SIGNATURE) or opening.startswith("<"):
        return "musicxml"
    if is_match(opening):
        return "match"
    if re.search(r"(^ *|\t)\*\*kern", opening, re.MULTILINE):
        return "kern"
    return "abc" if re.search(r"^[ \t]*K:", opening, re.MULTILINE) else "unknown"


def _parse_score(content: bytes) -> ParsedScore:
    match format_of(content):
        case "musicxml":
            # Imported late: a cached score needs no music21, which is slow to load.
            from rendering.formats.musicxml.reader import read_musicxml

            return read_musicxml(content)
        case "kern":
            return read_kern(decode_text(content))
        case "abc":
            return read_abc(decode_text(content))
        case "midi":
            return read_midi_score(content)
        case "match":
            return parse_match_score(read_match(content))
    raise RenderingError(
        "this is not a MusicXML, kern, ABC, MIDI or match file. Export the score as MusicXML."
    )


def _notation(source: ScoreInput, content: bytes) -> Notation:
    with error_context(input_name(source)):
        # A stream's export has random ids, so it would never be found in the cache again.
        if not is_file(source):
            return to_notation(_parse_score(content))
        return Notation(
            **cached_tables("scores", (content,), lambda: vars(to_notation(_parse_score(content))))
        )


def _performance(content: bytes) -> Performance:
    match format_of(content):
        case "midi":
            return decode_midi(content)
        case "match":
            return read_match(content).performance()[0]
        case "sound":
            raise RenderingError(
                "this is not MIDI but sound. To find its notes, align it to its score."
            )
    raise RenderingError("this is not a MIDI or match file. Export the performance as MIDI.")


def read_score(path: ScoreInput) -> Score:
    """Read a score from MusicXML, kern, ABC, quantised MIDI, a match file or a music21 stream.

    ``path`` is a path, a file's bytes, or a stream, which is left unchanged. Raises
    ``RenderingError`` if it is no score or has no notes.

    >>> score = read_score(music21.corpus.parse("bach/bwv66.6"))
    """
    notation = _notation(path, score_content(path))
    with error_context(input_name(path)):
        return unfold(notation)


def read_performance(path: PerformanceInput) -> Performance:
    """Read a performance from MIDI, a match file or a PrettyMIDI object.

    ``path`` is a path, a file's bytes, or the object, which is left unchanged. Raises
    ``RenderingError`` if it is no performance or has no pitched notes.

    >>> performance = read_performance(pretty_midi.PrettyMIDI("take.mid"))
    """
    if not is_file(path):
        return performance_from_object(path)
    content = read_bytes(path)
    with error_context(name_of(path)):
        return _performance(content)


def read_alignment(
    performance: PerformanceInput,
    score: "ScoreInput | None" = None,
    onsets: FileOrContent | None = None,
    within_seconds: tuple[float, float] | None = None,
) -> Alignment:
    """A performance aligned to a score: as its match file says, or else automatically.

    A match file needs no ``score``, but gains that file's dynamics and slurs from it. A sound
    file's notes begin where ``onsets`` says, or else are found automatically. Only the stretch
    ``within_seconds`` is used, and all times count from its start.

    ``performance`` may be a PrettyMIDI object, and ``score`` a music21 stream.
    """
    given = None if is_file(performance) else performance_from_object(performance)
    played = read_bytes(performance) if given is None else b""
    written = played if score is None else score_content(score)
    listed = b"" if onsets is None else read_bytes(onsets)
    if (onsets is not None or within_seconds) and not is_sound(played):
        raise RenderingError(
            f"{input_name(performance)}: onsets, a start and an end go with a sound file, and this "
            f"is none. Leave them out, or use {SOUND_FORMATS}."
        )

    def compute() -> Tables:
        notation = None if score is None or written == played else _notation(score, written)
        if notation is not None and is_sound(played):
            return _from_audio(notation, performance, onsets, within_seconds).to_tables()
        with error_context(input_name(performance)):
            if format_of(played) == "match":
                file = read_match(played)
                if notation is None or shares_note_ids(file, notation):
                    return match_alignment(file, notation).to_tables()
            if notation is None:
                raise RenderingError("only a match file is both score and performance. Name both.")
            # Imported late: a cached alignment needs no Numba.
            from rendering.aligner.align import align

            return align(unfold(notation), given or _performance(played)).to_tables()

    # Only files are cached: an object is usually being changed from one call to the next.
    if given is not None or not (score is None or is_file(score)):
        return Alignment.from_tables(compute())
    contents = (written, played, listed, repr(within_seconds).encode())
    return Alignment.from_tables(cached_tables("alignments", contents, compute))


def _from_audio(
    notation: Notation,
    recording: FileOrContent,
    onsets: FileOrContent | None,
    within_seconds: tuple[float, float] | None,
) -> Alignment:
    # Imported late, like the aligner.
    from rendering.aligner.audio.align import align_sound
    from rendering.aligner.audio.onset_files import read_onsets
    from rendering.aligner.audio.sound import read_sound

    sound = read_sound(recording, within_seconds)
    if onsets is None:
        with error_context(name_of(recording)):
            return align_sound(notation, sound, None)
    listed = read_onsets(onsets, sound.rate)
    with error_context(f"{name_of(recording)} with {name_of(onsets)}"):
        return align_sound(notation, sound, listed)
