"""Matches listed onsets to a score's notes.

F. J. M. Ortega, S. I. Giraldo, A. Perez and R. Ramirez, "Phrase-Level Modeling of Expression in
Violin Performances", §2, matches a line's pitches by Needleman and Wunsch's algorithm.

Beyond the paper:
- The aligner's search first finds which repeats were taken.
- A chord is one item, and all its notes take the onset that is matched to it.
- Onsets without pitches are compared with the chords by their sound and their rhythm.
- Chords listed note by note have no one order, so they are aligned as MIDI is.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rendering.aligner.align import align, require_same_piece
from rendering.aligner.audio import spectra
from rendering.aligner.audio.chords import PlayedChords
from rendering.aligner.audio.onset_files import Onsets
from rendering.aligner.audio.sound import Sound
from rendering.aligner.score_path import ScoreChords, ScorePath, find_score_path
from rendering.base import limits
from rendering.base.arrays import Floats, Integers
from rendering.formats.notation.unfold import unfold
from rendering.music.note_tables import note_table
from rendering.music.performance import Performance
from rendering.music.score import GRACE_QUARTERS, Notation, Score

# In hundredths, since whole numbers make ties exact.
_SAME, _OTHER_OCTAVE, _DIFFERENT, _GAP = 100, 40, -200, -50
_IN_TUNE_SEMITONES = 0.75
_TOGETHER_SECONDS = 0.03
_MOST_TOGETHER_IN_A_LINE = 0.02
_MISFIT_COST, _RHYTHM_SPREAD = 2.0, 0.5
_PAIRED, _EXTRA, _OMITTED = range(3)


@dataclass(frozen=True, eq=False)
class NoteTimes:
    """When each note of the score begins and ends. NaN where that is not known."""

    score: Score
    starts: Floats
    ends: Floats
    # Listed notes that stand for none of the score's.
    extra: Onsets | None = None


def needleman_wunsch(count: int, others: int, worth: Callable[[int], Integers]) -> Integers:
    """For each of ``count`` items, its partner or -1. ``worth`` compares one with all others.

    Of equally good partners, the earlier are taken.
    """
    limits.check_comparisons(count * others)
    gaps = _GAP * np.arange(others + 1)
    best = gaps
    moves = np.empty((count, others), dtype=np.int8)
    for item in range(count):
        paired, extra = best[:-1] + worth(item), best + _GAP
        arriving = np.append(extra[0], np.maximum(paired, extra[1:]))
        best = np.maximum.accumulate(arriving - gaps) + gaps
        omits = best[1:] == best[:-1] + _GAP
        moves[item] = np.select([omits, best[1:] == extra[1:]], [_OMITTED, _EXTRA], _PAIRED)
    partners = np.full(count, -1)
    item, other = count - 1, others - 1
    while item >= 0 and other >= 0:
        move = moves[item, other]
        if move == _PAIRED:
            partners[item] = other
        item, other = item - int(move != _OMITTED), other - int(move != _EXTRA)
    return partners


def match_onsets(notation: Notation, sound: Sound, listed: Onsets) -> NoteTimes:
    is_together = np.diff(listed.starts) < _TOGETHER_SECONDS
    if listed.pitches is None:
        has_length = listed.ends[:-1] != listed.starts[:-1]
        return _by_sound(
            notation, sound, listed, np.append(0, np.cumsum(~(is_together & has_length)))
        )
    # The part of a semitone by which all notes are off.
    detuning = np.angle(np.exp(2j * np.pi * listed.pitches).mean()) / (2 * np.pi)
    tunings = [(listed.pitches - detuning - steps).clip(0, 127) for steps in spectra.TUNINGS]
    score_paths = (
        (find_score_path(notation, _as_played(listed, pitches)), pitches) for pitches in tunings
    )
    score_path, pitches = max(score_paths, key=lambda found: found[0].fit)
    if is_together.mean() > _MOST_TOGETHER_IN_A_LINE:
        return _note_by_note(notation, _as_played(listed, pitches))
    return _by_pitch(PlayedChords.along(notation, score_path), listed, pitches)


def _as_played(listed: Onsets, pitches: Floats) -> Performance:
    rows = zip(listed.starts, listed.ends - listed.starts, np.rint(pitches), strict=True)
    return Performance(note_table((start, length, int(pitch), 64) for start, length, pitch in rows))


def _note_by_note(notation: Notation, played: Performance) -> NoteTimes:
    aligned = align(unfold(notation), played)
    notes = aligned.performance.notes
    starts = notes["onset_seconds"].to_numpy()
    ends, spare = starts + notes["duration_seconds"].to_numpy(), aligned.unmatched_rows
    extra = Onsets(starts[spare], ends[spare], notes["pitch"].to_numpy(float)[spare])
    starts, ends = (np.append(times, np.nan)[aligned.played_rows] for times in (starts, ends))
    return NoteTimes(aligned.score, starts, ends, extra)


def _by_pitch(chords: PlayedChords, listed: Onsets, pitches: Floats) -> NoteTimes:
    rows = np.flatnonzero(chords.of_note >= 0)
    written, chord_of = chords.score.notes["pitch"].to_numpy()[rows], chords.of_note[rows]

    def worth(item: int) -> Integers:
        off = np.abs(written - pitches[item])
        # A pitch tracker often errs by an octave.
        kinds = [off < _IN_TUNE_SEMITONES, np.abs(off - 12) < _IN_TUNE_SEMITONES]
        values = np.full(len(chords.quarters), _DIFFERENT)
        np.maximum.at(values, chord_of, np.select(kinds, [_SAME, _OTHER_OCTAVE], _DIFFERENT))
        return values

    partners = needleman_wunsch(len(pitches), len(chords.quarters), worth)
    spare = partners < 0
    extra = Onsets(listed.starts[spare], listed.ends[spare], pitches[spare])
    return NoteTimes(chords.score, *_times(chords, listed, partners), extra)


def _by_sound(notation: Notation, sound: Sound, listed: Onsets, item_of: Integers) -> NoteTimes:
    starts = listed.starts[np.unique(item_of, return_index=True)[1]]
    score_path, heard = _chord_path_by_sound(
        ScoreChords(notation), spectra.observed_spectra(sound, starts)
    )
    chords = PlayedChords.along(notation, score_path)
    limits.check_comparisons(len(starts) * len(chords.quarters))
    # In a hall the last note rings on, so what is new at an onset counts as well.
    new = spectra.l2_normalise(np.maximum(np.diff(heard, axis=0, prepend=0), 0))
    fits = spectra.relative_fit(heard, chords.sounding)
    fits += spectra.relative_fit(new, chords.struck)
    played_rhythm = _rhythm(starts)
    written_rhythm = _rhythm(chords.quarters - GRACE_QUARTERS * chords.grace_orders)

    def worth(item: int) -> Integers:
        rhythm = np.exp(-np.abs(written_rhythm - played_rhythm[item]) / _RHYTHM_SPREAD)
        return np.asarray(_SAME * (fits[item] / 2 + rhythm) / 2, np.int64)

    partners = needleman_wunsch(len(starts), len(chords.quarters), worth)
    require_same_piece(float(np.mean(partners >= 0)))
    return NoteTimes(chords.score, *_times(chords, listed, partners[item_of]))


def _chord_path_by_sound(written: ScoreChords, heard: Floats) -> tuple[ScorePath, Floats]:
    """The path through the score, and what was heard in the tuning that suits it."""
    limits.check_comparisons(len(heard) * len(written.bars))
    expected, _ = spectra.template_spectra(written.struck, written.chord_of, written.positions)
    spread, rows = np.zeros(len(expected), dtype=bool), np.arange(len(heard))
    score_paths = []
    for semitones in spectra.TUNINGS:
        retuned = spectra.retuned(heard, semitones)
        misfit = (_MISFIT_COST * (1 - spectra.relative_fit(retuned, expected))).astype(np.float32)
        # Evenly spaced: each onset is meant for a chord of its own, however soon it comes.
        score_paths.append((written.best_path(misfit, spread, rows, rows.astype(float)), retuned))
    return max(score_paths, key=lambda found: found[0].fit)


def _rhythm(times: Floats) -> Floats:
    """The log of the time after each over the time before it, which no tempo changes."""
    steps = np.log(np.diff(times).clip(1e-3))
    return np.pad(np.diff(steps), 1)[: len(times)]


def _times(chords: PlayedChords, listed: Onsets, chord_of: Integers) -> tuple[Floats, Floats]:
    """Of a chord's notes, the shortest as written takes the earliest end that is listed.

    Where fewer ends are listed than there are notes, the longer notes get none.
    """
    rows = pd.DataFrame({"chord": chord_of, "start": listed.starts, "end": listed.ends})
    rows = rows[chord_of >= 0].sort_values(["chord", "end"])
    starts = rows.groupby("chord")["start"].mean().reindex(chords.of_note)
    written = chords.score.notes["duration_quarters"].groupby(chords.of_note)
    ranks = written.rank(method="min").astype(int) - 1
    ends = rows.assign(rank=rows.groupby("chord").cumcount()).set_index(["chord", "rank"])["end"]
    wanted = pd.MultiIndex.from_arrays([chords.of_note, ranks])
    return starts.to_numpy(float), ends.reindex(wanted).to_numpy(float)
