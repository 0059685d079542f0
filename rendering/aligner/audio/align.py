"""Measures each note in the sound, and makes an ordinary alignment of them."""

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from rendering.aligner.align import require_same_piece
from rendering.aligner.audio import spectra
from rendering.aligner.audio.audio_to_score import align_chords_to_audio
from rendering.aligner.audio.chords import PlayedChords, expected_durations
from rendering.aligner.audio.onset_checks import check_onsets
from rendering.aligner.audio.onset_files import Onsets
from rendering.aligner.audio.onset_matching import NoteTimes, match_onsets
from rendering.aligner.audio.pitch_gain import pitch_gains_db
from rendering.aligner.audio.sound import Sound, span_means
from rendering.base.arrays import Floats
from rendering.errors import RenderingError
from rendering.music.alignment import Alignment
from rendering.music.instruments import STRUCK
from rendering.music.note_tables import player_ids, programs, sort_by_onset, with_parts
from rendering.music.performance import Performance
from rendering.music.score import Notation
from rendering.music.timing import TimeMap
from rendering.music.velocity import chord_gain_db, db_to_velocities

_SHORTEST_SECONDS = 0.02
# A note with no listed end is over once the sound has fallen this far below its peak.
_DECAY_DB, _SMOOTHING_SECONDS = 20.0, 0.03
# Departures from Ortega et al. A bowed or blown note's level leaves out its start, while the note
# before still rings. A struck note's is that of its start, or a long one would read softer.
_RINGING_SECONDS, _STROKE_SECONDS = 0.1, 0.15
# EBU R 128's window for momentary loudness.
_MOMENT_SECONDS = 0.4
# benchmarks/recordings.py shows the gap in which this lies, between wrong and right pieces.
_LEAST_CONFIDENCE = 0.65
# A chord with less of its due time was probably squeezed in, and is judged by a neighbour's sound.
_SQUEEZED_SHARE = 0.4


def align_sound(notation: Notation, sound: Sound, listed: Onsets | None) -> Alignment:
    if listed is None:
        chords, seconds = align_chords_to_audio(notation, sound)
        starts = chords.to_notes(seconds)
        timed = NoteTimes(chords.score, starts, np.full(len(starts), np.nan))
    elif listed.starts[-1] >= sound.seconds:
        raise RenderingError(
            f"an onset is at {listed.starts[-1]:g} s, but the sound lasts {sound.seconds:.1f} s. "
            "Check that the two belong together, and that the times are in seconds."
        )
    else:
        check_onsets(sound, listed)
        timed = match_onsets(notation, sound, listed)
    require_same_piece(float(np.isfinite(timed.starts).any()))
    aligned = _measured(timed, sound).with_ornaments()
    if listed:
        extra = aligned.ornament_rows[aligned.unmatched_rows] < 0
        require_same_piece(1 - extra.sum() / len(listed.starts))
    if (aligned.confidence or 0.0) < _LEAST_CONFIDENCE:
        raise RenderingError(
            f"the sound does not fit the score: the confidence is only {aligned.confidence:.0%}. "
            "Check that they belong together and are in the same key, and that any onsets are "
            "this recording's."
        )
    return aligned


def _measured(timed: NoteTimes, sound: Sound) -> Alignment:
    score, rows = timed.score, np.flatnonzero(np.isfinite(timed.starts))
    written, starts = score.notes.iloc[rows], timed.starts[rows]
    chords = PlayedChords.of(score, rows)
    chord_starts = np.asarray(pd.Series(starts).groupby(chords.of_note[rows]).min(), float)
    notes = pd.DataFrame(
        {
            "onset_seconds": starts,
            "end": _ends(written, starts, timed.ends[rows], sound),
            "pitch": written["pitch"].to_numpy(),
            "score_id": written["id"].to_numpy(),
            "loudness_lufs": chords.to_notes(_loudness(sound, chord_starts))[rows],
            "confidence": chords.to_notes(_confidence(sound, chords, chord_starts))[rows],
        }
    )
    if timed.extra and timed.extra.pitches is not None and len(timed.extra.starts):
        extra = {"onset_seconds": timed.extra.starts, "end": timed.extra.ends, "score_id": ""}
        pitches = np.rint(timed.extra.pitches).astype(np.int64)
        notes = pd.concat([notes, pd.DataFrame(extra | {"pitch": pitches})], ignore_index=True)
    played = Performance(_with_levels(sort_by_onset(with_parts(notes, score.notes)), sound))
    return Alignment.by_score_id(score, played)


def _ends(written: pd.DataFrame, starts: Floats, listed: Floats, sound: Sound) -> Floats:
    """Where none is listed: the written end, or earlier if the sound dies away."""
    principal = (written["grace_order"] == written["grace_order"].min()).to_numpy()
    time_map = TimeMap.through(written["onset_quarters"][principal], starts[principal])
    due = time_map.to_seconds(written["onset_quarters"] + written["duration_quarters"])
    # The last notes have no next one to show how far the music has slowed.
    due += np.maximum(due - time_map.seconds[-1], 0)
    onsets = np.append(np.unique(starts), sound.seconds)
    following = onsets[np.searchsorted(onsets[:-1], starts, side="right")]
    ends = np.where(np.isnan(listed), np.where(principal, due, following), listed)
    power = uniform_filter1d(sound.power, round(_SMOOTHING_SECONDS / sound.frame_seconds))
    for row in np.flatnonzero(np.isnan(listed)):
        first, stop = (round(time / sound.frame_seconds) for time in (starts[row], ends[row]))
        if len(own := power[first:stop]):
            last = np.flatnonzero(own >= max(own.max(), 0) * 10 ** (-_DECAY_DB / 10)).max(initial=0)
            ends[row] = min(ends[row], (first + last + 1) * sound.frame_seconds)
    return np.asarray(np.minimum(ends, sound.seconds))


def _with_levels(notes: pd.DataFrame, sound: Sound) -> pd.DataFrame:
    starts = notes["onset_seconds"].to_numpy()
    ends = np.fmax(notes["end"].to_numpy(), starts + _SHORTEST_SECONDS)
    times = (np.arange(len(sound.power)) + 0.5) * sound.frame_seconds
    sounding = np.searchsorted(np.sort(starts), times) - np.searchsorted(np.sort(ends), times)
    together = span_means(sounding.astype(float), sound.frame_seconds, starts, ends)
    is_struck = np.isin(programs(notes), STRUCK)
    ringing = np.where(is_struck, 0.0, np.minimum(_RINGING_SECONDS, (ends - starts) / 2))
    stops = np.where(is_struck, np.minimum(ends, starts + _STROKE_SECONDS), ends)
    levels = sound.levels_db(starts + ringing, stops)
    # Only of a soloist's single notes is it known whose level was measured.
    is_alone = (together.round() <= 1) & (len(set(player_ids(notes))) == 1)
    gains = np.zeros(len(notes))
    gains[is_alone] = pitch_gains_db(notes["pitch"].to_numpy()[is_alone], levels[is_alone])
    return notes.drop(columns="end").assign(
        duration_seconds=ends - starts,
        velocity=db_to_velocities(levels - gains - chord_gain_db(together)),
        level_db=levels,
        pitch_gain_db=gains,
    )


def _loudness(sound: Sound, starts: Floats) -> Floats:
    """From each onset to the next, but for no more than a moment."""
    lengths = np.diff(starts, append=sound.seconds).clip(0, _MOMENT_SECONDS)
    return sound.loudness_lufs(starts, starts + lengths)


def _confidence(sound: Sound, chords: PlayedChords, starts: Floats) -> Floats:
    """How well the sound after each onset fits its chord, beside the score's other chords."""
    heard = spectra.observed_spectra(sound, starts)
    tunings = (spectra.retuned(heard, semitones) for semitones in spectra.TUNINGS)
    heard = max(tunings, key=lambda rows: (rows * chords.sounding).sum())
    distinct, own = np.unique(chords.sounding.round(6), axis=0, return_inverse=True)
    fits = spectra.relative_fit(heard, distinct)[np.arange(len(heard)), own].astype(float)
    # A grace note is too short to tell.
    principal = chords.principal
    due = expected_durations(chords.quarters[principal], starts[principal]).clip(1e-6)
    room = (np.diff(starts[principal]) / due / _SQUEEZED_SHARE).clip(0, 1)
    confidence = np.full(len(starts), np.nan)
    confidence[principal] = fits[principal] * np.append(room, 1.0)
    return confidence
