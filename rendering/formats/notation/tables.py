"""Turns a reader's `ParsedScore` into the tables of a `Notation`."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pandas as pd

from rendering.base import limits
from rendering.errors import RenderingError
from rendering.formats.notation import words
from rendering.formats.notation.markings import marking_columns
from rendering.formats.notation.parsed_score import (
    ARTICULATIONS,
    Bar,
    Direction,
    Note,
    ParsedScore,
    missing_before_upbeats,
)
from rendering.music.instruments import sounding_program
from rendering.music.score import GRACE_QUARTERS, Notation

_COPIED = ("source_id", "bar_index", "pitch", "part", "staff", "voice", "ornament")
_FROM_BAR = ("time_numerator", "time_denominator", "key_fifths", "key_mode")


def to_notation(parsed: ParsedScore) -> Notation:
    _check(parsed)
    bars = _bar_table(parsed)
    graces = _grace_orders(parsed.notes)
    programs = [sounding_program(part.name, part.program) for part in parsed.instruments]
    notes = pd.DataFrame(
        {
            "id": _identifiers(parsed.notes),
            **{name: [getattr(note, name) for note in parsed.notes] for name in _COPIED},
            "offset_quarters": [float(note.offset_quarters) for note in parsed.notes],
            "duration_quarters": [
                GRACE_QUARTERS if note.is_grace else float(note.duration_quarters)
                for note in parsed.notes
            ],
            "grace_order": graces,
            "tie_start": [note.tie_start for note in parsed.notes],
            "tie_stop": [note.tie_stop for note in parsed.notes],
            "instrument": [parsed.instruments[note.part].name for note in parsed.notes],
            "program": [programs[note.part] for note in parsed.notes],
            **{
                name: [name in note.articulations for note in parsed.notes]
                for name in ARTICULATIONS
            },
        }
    )
    own_bar = bars.iloc[notes["bar_index"]].reset_index(drop=True)
    from_downbeat = notes["offset_quarters"] + own_bar["missing_quarters"]
    notes = notes.assign(
        bar=own_bar["number"],
        beat=(1 + from_downbeat * own_bar["time_denominator"] / 4).round(9),
        **{name: own_bar[name] for name in _FROM_BAR},
        repeat_start=own_bar["repeat_start"],
        repeat_end=own_bar["repeat_times"] > 0,
    )
    starts = accumulate((bar.length_quarters for bar in parsed.bars), initial=Fraction(0))
    marks = marking_columns(notes, parsed.directions, np.array([float(s) for s in starts]))
    return Notation(notes=pd.concat([notes, marks], axis=1), bars=bars)


def _check(parsed: ParsedScore) -> None:
    if not parsed.notes:
        raise RenderingError("the score has no pitched notes, so there is nothing to play.")
    limits.check_note_count(len(parsed.notes))
    for note in parsed.notes:
        if not 0 <= note.pitch <= 127:
            raise RenderingError(
                f"bar {parsed.bars[note.bar_index].number}: pitch {note.pitch} lies outside "
                "MIDI's range of 0 to 127. Correct the note's octave."
            )


def _identifiers(notes: list[Note]) -> list[str]:
    """The file's own ids where every note has a distinct one, or else running numbers."""
    given = [note.id or note.source_id for note in notes]
    if all(given) and len(set(given)) == len(given) and not any("@" in name for name in given):
        return given
    return [f"n{number}" for number in range(1, len(notes) + 1)]


def _grace_orders(notes: list[Note]) -> list[int]:
    """Counts back from the principal note: 1 is the last grace note or chord before it."""
    orders = [0] * len(notes)
    runs: dict[tuple[int, int, int, Fraction], list[int]] = defaultdict(list)
    for row, note in enumerate(notes):
        if note.is_grace:
            runs[note.part, note.voice, note.bar_index, note.offset_quarters].append(row)
    for rows in runs.values():
        order = 1
        for row in reversed(rows):
            orders[row] = order
            order += not notes[row].in_chord
    return orders


def _bar_table(parsed: ParsedScore) -> pd.DataFrame:
    bars = [replace(bar) for bar in parsed.bars]
    _apply_jump_words(bars, [d for d in parsed.directions if d.kind == "words"])
    table = pd.DataFrame([vars(bar) for bar in bars])
    return table.assign(
        length_quarters=table["length_quarters"].astype(float),
        endings=[",".join(map(str, bar.endings)) for bar in bars],
        missing_quarters=missing_before_upbeats(bars),
    )


def _apply_jump_words(bars: list[Bar], texts: list[Direction]) -> None:
    """Many scores say "D.C. al Fine" in words only, with no instruction for playback."""
    has_jump = any(bar.jump for bar in bars)
    has_fine = any(bar.fine for bar in bars)
    for text in texts:
        bar = bars[text.bar_index]
        match words.jump(text.value):
            case "dacapo" if not has_jump:
                bar.jump = "dacapo"
            case "dalsegno" if not has_jump:
                bar.jump = "dalsegno"
            case "fine" if not has_fine:
                bar.fine = True
            case "to_coda":
                bar.to_coda = True
            case "coda":
                bar.coda = True
    if not any(bar.fine or bar.to_coda for bar in bars):
        # A minuet's da capo ends where its trio begins, whether or not "Fine" is printed.
        for text in texts:
            if text.bar_index > 0 and words.starts_trio(text.value):
                bars[text.bar_index - 1].fine = True
