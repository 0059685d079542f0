"""Exports a music21 stream as MusicXML in memory, so that it is read as a file would be.

music21's usual export pads short bars with rests and splits long ones, which would move every
later note. So only a stream that has no measures is barred here.
"""

import copy
import warnings
from itertools import count, pairwise
from typing import Any

from music21 import harmony, instrument, key, meter, note, spanner, stream
from music21.common import OffsetQL, opFrac
from music21.musicxml.m21ToXml import ScoreExporter

from rendering.base.limits import check_note_count
from rendering.errors import RenderingError

_SIGNATURES = (meter.TimeSignature, key.KeySignature)
_STAY_IN_PART = (stream.Stream, spanner.Spanner, instrument.Instrument)


def export_musicxml(given: "stream.Stream[Any]") -> bytes:
    """Return the stream as MusicXML, without changing it or writing a file."""
    if isinstance(given, stream.Opus) or any(isinstance(e, stream.Score) for e in given.elements):
        raise RenderingError(
            "an Opus, or a stream of scores, holds separate pieces. Choose one, as in "
            "opus.scores[0]."
        )
    try:
        # Its warnings are about engraving, such as beams that it cannot draw.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            exporter = ScoreExporter(_as_score(copy.deepcopy(given)))
            exporter.parse()
            return exporter.asBytes()
    except RenderingError:
        raise
    # music21 lets through whatever an odd stream raises.
    except Exception as error:  # noqa: BLE001
        raise RenderingError(
            f"music21 cannot export it as MusicXML ({error}). If its times come from a "
            "performance, call its quantize() first. Otherwise give the score's file."
        ) from None


def _as_score(music: "stream.Stream[Any]") -> stream.Score:
    """Rearrange any stream into parts of measures, with no overlap within a voice."""
    pitches = sum(len(element.pitches) for element in music.recurse().notes)
    if not pitches:
        raise RenderingError("it has no pitched notes, so there is nothing to play. Add some.")
    check_note_count(pitches)
    if isinstance(music, stream.Measure) or not music.hasPartLikeStreams():
        music = stream.Score([_as_part(music)])
    score, parts = stream.Score(), []
    for inner in music.getElementsByClass(stream.Stream):
        parts.append(_as_part(inner))
        score.insert(music.elementOffset(inner), parts[-1])
    for element in music.getElementsNotOfClass(stream.Stream):
        offset = music.elementOffset(element)
        if isinstance(element, spanner.Spanner):
            score.insert(0, element)
        elif isinstance(element, _SIGNATURES):
            for part in parts:
                part.insert(offset, copy.deepcopy(element))
        else:
            parts[0].insert(offset, element)
    for part in parts:
        # MusicXML has no late entries, so a part that starts late is barred afresh.
        if part.hasMeasures() and not score.elementOffset(part):
            _move_into_measures(part)
        else:
            _make_measures(part, score.elementOffset(part))
            score.setElementOffset(part, 0)
        _fit_measures(part)
    return score


def _as_part(music: "stream.Stream[Any]") -> stream.Part:
    if isinstance(music, stream.Part):
        return music
    part = stream.Part()
    if isinstance(music, stream.Measure):
        part.insert(0, music)
    else:
        part.elements = music
    return part


def _make_measures(part: stream.Part, start: OffsetQL) -> None:
    part.elements = part.flatten()
    for element in list(part):
        # The opening signatures hold for the rests before a late entry too.
        if part.elementOffset(element) or not isinstance(element, _SIGNATURES):
            part.setElementOffset(element, part.elementOffset(element) + start)
    part.makeNotation(inPlace=True)
    part.makeRests(fillGaps=True, timeRangeFromBarDuration=True, hideRests=True, inPlace=True)


def _move_into_measures(part: stream.Part) -> None:
    """Move marks and notes that lie beside the measures, where the exporter would miss them."""
    measures = list(part.getElementsByClass(stream.Measure))
    for element in list(part.getElementsNotOfClass(_STAY_IN_PART)):
        offset = part.elementOffset(element)
        bar = next((m for m in reversed(measures) if part.elementOffset(m) <= offset), measures[0])
        part.remove(element)
        bar.insert(max(offset - part.elementOffset(bar), 0), element)


def _fit_measures(part: stream.Part) -> None:
    """Make each measure last until the next: in MusicXML only its contents give its length."""
    if any(bar.highestTime > length for bar, length in _lengths(part)):
        part.makeTies(inPlace=True)
    for bar, length in _lengths(part):
        if bar.highestTime < length:
            rest = note.Rest(quarterLength=length - bar.highestTime)
            rest.style.hideObjectOnPrint = True
            (bar.voices.first() or bar).insert(bar.highestTime, rest)
    for bar in part.getElementsByClass(stream.Measure):
        _separate_voices(bar)


def _lengths(part: stream.Part) -> list[tuple[stream.Measure, OffsetQL]]:
    return [
        (bar, opFrac(part.elementOffset(following) - part.elementOffset(bar)))
        for bar, following in pairwise(part.getElementsByClass(stream.Measure))
    ]


def _separate_voices(bar: stream.Measure) -> None:
    """Give overlapping notes voices of their own. The exporter would put them one after another."""
    waiting: list[stream.Stream[Any]] = [bar, *bar.voices]
    while waiting:
        voice, extra = waiting.pop(), stream.Voice()
        end: OffsetQL = 0.0
        for element in list(voice.notesAndRests.getElementsNotOfClass(harmony.Harmony)):
            if (offset := voice.elementOffset(element)) < end:
                voice.remove(element)
                extra.insert(offset, element)
            else:
                end = opFrac(offset + element.quarterLength)
        if extra.notesAndRests:
            # Notes that are in no voice count as voice 1.
            taken = {str(other.id) for other in bar.voices}
            extra.id = next(n for n in count(len(taken) + 2) if str(n) not in taken)
            bar.insert(0, extra)
            waiting.append(extra)
