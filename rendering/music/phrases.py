"""Phrases: from a phrase file, or found in the melody.

Files follow S. Lyu, "A Semi-automatic Computer Expressive Music Performance System Using
Structural Support Vector Machine", §4.2. Finding them follows F. J. M. Ortega, S. I. Giraldo,
A. Perez and R. Ramirez, "Phrase-Level Modeling of Expression in Violin Performances",
Algorithm 1, on Cambouropoulos's Local Boundary Detection Model (LBDM).
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.base.files import FilePath, decode_text, read_bytes
from rendering.errors import RenderingError, error_context
from rendering.music.score import Score
from rendering.music.spans import Span, whole_piece
from rendering.music.voices import right_hand_melody

_PITCH_WEIGHT, _ONSET_WEIGHT, _REST_WEIGHT = 0.25, 0.5, 0.25
_UNDIVIDED_STEPS = 10
_LEAST_Z = 2.0
_EPSILON = 1e-6


def boundary_strengths(tune: pd.DataFrame) -> Floats:
    """LBDM: from 0 to 1, how likely each note of a melody is to begin a phrase."""
    if len(tune) < 2:
        return np.ones(len(tune))
    between_onsets = np.diff(tune["onset_quarters"]).round(9)
    rests = np.maximum(between_onsets - tune["duration_quarters"].to_numpy()[:-1], 0).round(6)
    combined = (
        _PITCH_WEIGHT * _strengths(np.abs(np.diff(tune["pitch"])).astype(float))
        + _ONSET_WEIGHT * _strengths(between_onsets)
        + _REST_WEIGHT * _strengths(rests)
    )
    return np.append(1.0, combined)


def _strengths(intervals: Floats) -> Floats:
    """An interval's size times its degree of change from both neighbours, scaled to at most 1."""
    sums = intervals[:-1] + intervals[1:]
    change = np.pad(np.abs(np.diff(intervals)) / np.where(sums > 0, sums, 1), 1)
    strengths = intervals * (change[:-1] + change[1:])
    return np.asarray(strengths / (strengths.max() or 1.0))


def segment(strengths: Floats) -> list[int]:
    """Algorithm 1: the index of each phrase's first note."""
    starts = []
    waiting = [(0, len(strengths) - 1)]
    while waiting:
        first, last = waiting.pop()
        # Line 5 leaves out the notes at which a split would make a phrase of one note.
        inner = strengths[first + 2 : last]
        is_short = last - first <= _UNDIVIDED_STEPS  # line 2
        if is_short or inner.max() - inner.mean() <= _LEAST_Z * inner.std(ddof=1) + 1e-12:  # line 6
            starts.append(first)
        else:
            split = first + 2 + int(inner.argmax())
            waiting += [(split, last), (first, split - 1)]  # line 7
    return starts


def _split_long(starts: list[int], strengths: Floats, onsets: Floats, longest: float) -> list[int]:
    """Algorithm 1 leaves a long stretch whole if no note stands out. Split it at its strongest."""
    done = []
    waiting = list(pairwise([*starts, len(onsets)]))
    while waiting:
        first, stop = waiting.pop()
        inner = strengths[first + 2 : stop - 1]
        if len(inner) and onsets[stop - 1] - onsets[first] > longest:
            split = first + 2 + int(inner.argmax())
            waiting += [(first, split), (split, stop)]
        else:
            done.append(first)
    return sorted(done)


def find_phrases(score: Score, *, longest_quarters: float = np.inf) -> list[Span]:
    tune = right_hand_melody(score)
    if tune.empty:
        return [whole_piece(score)]
    strengths, onsets = boundary_strengths(tune), tune["onset_quarters"].to_numpy()
    starts = _split_long(segment(strengths), strengths, onsets, longest_quarters)
    return _spans(score, onsets[starts])


def phrases_of(score: Score) -> list[Span]:
    """Those that the score was given, or else those that are found."""
    return (
        find_phrases(score) if score.phrase_starts is None else _spans(score, score.phrase_starts)
    )


def with_phrases(score: Score, path: FilePath) -> Score:
    """The score with the phrases of a phrase file, which models then follow."""
    starts = tuple(phrase.start_quarters for phrase in read_phrases(path, score))
    return replace(score, phrase_starts=starts)


def read_phrases(path: FilePath, score: Score) -> list[Span]:
    """Each line is a phrase's start, in quarters from the start of the score as it is written."""
    text = decode_text(read_bytes(path))
    bar_starts = np.append(0.0, np.cumsum(score.notation.bars["length_quarters"]))
    with error_context(path):
        written = np.array(_parse(text, bar_starts[-1]))
    bars = np.searchsorted(bar_starts, written + _EPSILON) - 1
    played = score.bars[["written_index", "onset_quarters"]].merge(
        pd.DataFrame({"written_index": bars, "offset": written - bar_starts[bars]})
    )
    # A repeat or a jump always begins a phrase.
    landings = score.bars["onset_quarters"][score.bars["written_index"].diff() <= 0]
    return _spans(score, [*(played["onset_quarters"] + played["offset"]), *landings])


def _parse(text: str, length_quarters: float) -> list[float]:
    starts: list[float] = []
    for number, line in enumerate(text.split("\n"), start=1):
        value = line.partition("#")[0].strip().strip(",;").strip('"')
        if not value:
            continue
        # With one number to a line, a comma can only be a decimal comma. "1,000" could be either.
        if not re.fullmatch(r"[0-9]+(\.[0-9]*|,([0-9]{1,2}|[0-9]{4,}))?", value):
            raise RenderingError(
                f"line {number}: '{value[:40]}' is not a position. Give one number of quarter "
                "notes on each line, like 23.5."
            )
        start = float(value.replace(",", "."))
        if starts and start < starts[-1]:
            raise RenderingError(
                f"line {number}: {value} comes after {starts[-1]:g}. Sort the lines."
            )
        if start > length_quarters - _EPSILON:
            raise RenderingError(
                f"line {number}: {value} is past the score's {length_quarters:g} quarter notes. "
                "Count repeated bars once."
            )
        starts.append(start)
    if not starts:
        raise RenderingError("the phrase file lists no position. Give one number on each line.")
    return starts


def _spans(score: Score, starts: Iterable[float]) -> list[Span]:
    """Spans that cover the piece, each beginning with a note: 2.3 stands for a note at 2⅓."""
    onsets = score.notes["onset_quarters"].unique()
    firsts = np.unique(np.searchsorted(onsets, np.array([0.0, *starts]) - _EPSILON))
    edges = [*onsets[firsts[firsts < len(onsets)]], whole_piece(score).end_quarters]
    return [Span(float(start), float(end)) for start, end in pairwise(edges)]
