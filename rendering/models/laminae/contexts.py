"""What the score says around each note and each beat (Okumura et al., §2.1).

The paper names the sorts of contextual information but leaves the list to an earlier study.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rendering.base.arrays import Floats, Integers
from rendering.expression import marked_tempo_qpm
from rendering.models.laminae.tree import CONTEXT_VALUES
from rendering.music.score import Score, skyline
from rendering.music.voices import right_hand

NOTE_FACTORS = 57
BEAT_FACTORS = 64
_LEVELS = {
    "ppp": -3.5,
    "pp": -2.5,
    "p": -1.5,
    "mp": -0.5,
    "mf": 0.5,
    "f": 1.5,
    "ff": 2.5,
    "fff": 3.5,
}
_EPSILON = 1e-6


@dataclass(frozen=True, eq=False)
class Directions:
    """The sequence S, with each direction after its predecessor."""

    # The score's row for each note, or the number of each beat.
    rows: Integers
    # The place in this sequence of the direction n - 1, or -1.
    previous: Integers
    contexts: Integers


def dynamic_levels(score: Score) -> Floats:
    """Steps from the middle of the dynamic range, which is also where unmarked notes are."""
    return np.nan_to_num(np.asarray(score.notes["dynamic"].map(_LEVELS), dtype=np.float64))


def beat_edges(score: Score) -> Floats:
    """Where each beat begins, in quarters, and where the last ends. Compound beats are dotted."""
    bars, notes = score.bars, score.notes
    units = _beat_quarters(bars)
    starts = [
        onset + np.append(0.0, np.arange(-missing % unit, length - _EPSILON, unit))
        for onset, length, missing, unit in zip(
            bars["onset_quarters"],
            bars["length_quarters"],
            bars["missing_quarters"],
            units,
            strict=True,
        )
    ]
    end = max(
        (bars["onset_quarters"] + bars["length_quarters"]).max(),
        (notes["onset_quarters"] + notes["duration_quarters"]).max(),
    )
    edges = np.sort(np.concatenate([*starts, [end]]))
    return np.asarray(edges[np.diff(edges, prepend=-np.inf) > _EPSILON])


def note_directions(score: Score) -> Directions:
    """A voice runs through the top notes of its chords. Each other note follows the one above."""
    notes = score.notes.assign(
        melody=skyline(score.notes),
        right=right_hand(score),
        level=dynamic_levels(score),
        tempo=marked_tempo_qpm(score),
    )
    voices = notes.groupby(["part", "staff", "voice"]).ngroup().to_numpy()
    rows = np.lexsort((-notes["pitch"], -notes["grace_order"], notes["onset_quarters"], voices))
    notes, voices, places = notes.iloc[rows], voices[rows], np.arange(len(rows))
    onset, length = notes["onset_quarters"].to_numpy(), notes["duration_quarters"].to_numpy()
    pitch, grace = notes["pitch"].to_numpy(), notes["grace_order"].to_numpy()

    is_top = np.append(True, (np.diff([voices, onset, grace]) != 0).any(axis=0))
    tops, chord = np.flatnonzero(is_top), np.cumsum(is_top) - 1
    before, after = tops[np.maximum(chord - 1, 0)], tops[np.minimum(chord + 1, len(tops) - 1)]
    opens = (chord == 0) | (voices[before] != voices)
    closes = (chord == len(tops) - 1) | (voices[after] != voices)
    before, after = np.where(opens, places, before), np.where(closes, places, after)

    together = notes.groupby("onset_quarters")["pitch"]
    above_bass = pitch - together.transform("min").to_numpy()
    in_bar = notes["beat"].to_numpy() - 1
    in_beat = (in_bar * 4 / notes["time_denominator"].to_numpy() / _beat_quarters(notes)) % 1
    # Known for the note itself and for its neighbours in the voice.
    local = _coded(
        _log_scale(length * 60 / notes["tempo"].to_numpy()),
        _log_scale(length),
        np.clip(pitch - pitch[before], -13, 13) + 13,
        np.where(closes, 63, _log_scale(onset[after] - onset - length)),
        in_beat * 12,
        np.bincount(chord)[chord],
        notes["staccato"] | notes["staccatissimo"],
        notes["slur_progress"].notna().to_numpy()
        * (2 + notes["slur_end"] * 1 - notes["slur_start"]),
        notes["level"] * 2 + 7,
        notes["accent"] | notes["marcato"] | (notes["dynamic_accent"] != ""),
        np.where(grace > 0, 2, notes["ornament"] != ""),
        together.transform("size"),
    )
    own = _coded(
        notes["melody"],
        notes["right"],
        pitch // 2,
        (pitch - notes["pitch"].groupby(voices).transform(_moving_mean).to_numpy()) / 2 + 32,
        places - tops[chord],
        above_bass > 0,
        above_bass % 12,
        (together.transform("max") - pitch) // 2,
        (pitch - 7 * notes["key_fifths"].to_numpy()) % 12,
        in_bar * 2,
        np.where(opens, 63, _log_scale(onset - onset[before] - length[before])),
        np.clip(pitch[after[after]] - pitch, -13, 13) + 13,
        notes["slur_progress"].fillna(-1 / 8) * 8 + 1,
        _hairpins(notes),
        notes["tenuto"],
        notes["fermata"],
        notes["arpeggio"],
        grace,
        notes["time_numerator"],
        notes["time_denominator"],
        _log_scale(notes["tempo"].to_numpy() / 60),
    )
    previous = np.where(is_top, np.where(opens, -1, before), places - 1)
    return Directions(rows, previous, np.hstack([local, own, local[before], local[after]]))


def beat_directions(score: Score) -> Directions:
    """Each hand's pattern and density of keying, around the beat, and facts about the piece."""
    edges, notes, bars = beat_edges(score), score.notes, score.bars
    count, lengths = len(edges) - 1, np.diff(edges)
    onsets = notes["onset_quarters"].to_numpy()
    beat = np.clip(np.searchsorted(edges, onsets + _EPSILON) - 1, 0, count - 1)
    slot = np.minimum((onsets - edges[beat]) / lengths[beat] * 4 + _EPSILON, 3).astype(int)
    right = right_hand(score)

    def most(values: ArrayLike) -> Floats:
        found = np.zeros(count)
        np.maximum.at(found, beat, np.asarray(values, float))
        return found

    keying = []
    for hand in (right, ~right):
        struck = np.zeros((count, 4), dtype=np.int64)
        struck[beat[hand], slot[hand]] = 1
        distinct = np.unique(onsets[hand], return_index=True)[1]
        keying += [
            struck @ [8, 4, 2, 1],
            np.bincount(beat[hand][distinct], minlength=count),
            np.bincount(beat[hand], minlength=count),
            most(hand * _log_scale(notes["duration_quarters"].to_numpy() / lengths[beat])),
        ]
    in_force = np.maximum(np.searchsorted(onsets, edges[:-1] + _EPSILON) - 1, 0)
    level = dynamic_levels(score)[in_force]
    local = _coded(
        *keying,
        most(notes["pitch"]) // 3,
        most(notes["fermata"]),
        most(notes["grace_order"]),
        most(notes["ornament"] != ""),
        most(notes["slur_start"]),
        most(notes["slur_end"]),
        most(notes["accent"] | notes["marcato"] | (notes["dynamic_accent"] != "")),
        level * 2 + 7,
        np.diff(level, prepend=level[0]) * 2 + 14,
    )
    bar_starts = bars["onset_quarters"].to_numpy()
    bar = np.maximum(np.searchsorted(bar_starts, edges[:-1] + _EPSILON) - 1, 0)
    places = np.arange(count)
    # A section ends at a repeat sign, at a jump, and with the piece.
    closing = ((bars["repeat_times"] > 0) | (bars["written_index"].diff(-1) != -1)).to_numpy()
    section: Integers = (np.cumsum(closing) - closing)[bar]
    change = notes["tempo_change"].to_numpy()[in_force]
    own = _coded(
        places - np.searchsorted(bar, bar),
        np.searchsorted(bar, bar, side="right") - 1 - places,
        places - np.searchsorted(section, section),
        np.searchsorted(section, section, side="right") - 1 - places,
        count - 1 - places,
        edges[:-1] / edges[-1] * 10,
        np.where(change == "", 1, np.where(change == "accelerando", 0, 2)),
        notes["tempo_change_progress"].to_numpy()[in_force] * 4,
        _hairpins(notes)[in_force],
        _log_scale(lengths),
        bars["time_numerator"].to_numpy()[bar],
        bars["time_denominator"].to_numpy()[bar],
        _log_scale(marked_tempo_qpm(score)[in_force] / 60),
    )
    padded = np.pad(local, ((1, 1), (0, 0)))
    return Directions(places, places - 1, np.hstack([local, own, padded[:-2], padded[2:]]))


def _beat_quarters(table: pd.DataFrame) -> Floats:
    numerator, denominator = table["time_numerator"], table["time_denominator"]
    compound = (numerator % 3 == 0) & (numerator > 3)
    return np.asarray(np.where(compound, 12, 4) / denominator.to_numpy(float))


def _hairpins(notes: pd.DataFrame) -> Floats:
    sign = (notes["hairpin"] == "crescendo") * 1 - (notes["hairpin"] == "diminuendo") * 1
    return np.asarray(4 + sign * (1 + 3 * notes["hairpin_progress"]))


def _moving_mean(pitches: pd.Series) -> pd.Series:
    return pitches.rolling(17, center=True, min_periods=1).mean()


def _log_scale(values: Floats) -> Floats:
    """Four steps to a doubling, with 0 for nothing."""
    return np.asarray(np.rint(4 * np.log2(np.maximum(values, 2**-7))) + 28)


def _coded(*factors: ArrayLike) -> Integers:
    table = np.column_stack([np.asarray(factor, float) for factor in factors])
    return np.asarray(np.clip(np.rint(table), 0, CONTEXT_VALUES - 1), dtype=np.int64)
