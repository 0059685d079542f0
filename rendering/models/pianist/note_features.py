"""What the network knows of each note.

Names that begin with ``dynamic_`` or ``touch_`` are 0 in a score without such marks.
"""

from typing import Any

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats, Integers
from rendering.models.keyboard.chords import CHORDS, local_chroma, pitch_classes
from rendering.models.keyboard.marks import dynamic_levels, slurred_to_next, spread_over_chord
from rendering.models.keyboard.onsets import EPSILON, Onsets, changes, is_multiple
from rendering.music.score import skyline
from rendering.music.voices import melody_rows, right_hand

Columns = dict[str, Any]

_BLACK_KEYS = (1, 3, 6, 8, 10)
_FAR_SECONDS = 8.0


def log_seconds(seconds: Any) -> Floats:
    """Times beyond what fingers and memory tell apart are alike."""
    return np.asarray(np.log(np.clip(np.asarray(seconds, float), 0.03, _FAR_SECONDS)))


def soft_log(values: Any, scale: float) -> Floats:
    """Linear up to about ``scale`` and logarithmic beyond, so that no input runs far out."""
    return np.asarray(np.arcsinh(np.asarray(values, float) / scale))


def note_features(onsets: Onsets, keys: Integers, chords: Integers) -> Columns:
    """``keys`` and ``chords`` are those of each onset."""
    return (
        _register(onsets)
        | _lengths(onsets)
        | _line(onsets)
        | _harmony(onsets, keys, chords)
        | _dynamics(onsets)
        | _articulation(onsets)
    )


def _register(onsets: Onsets) -> Columns:
    score, at, pitch = onsets.score, onsets.of_note, onsets.column("pitch")
    sounding = onsets.sounding.groupby("onset")["pitch"]
    top, bottom = sounding.max().to_numpy()[at], sounding.min().to_numpy()[at]
    right, orders = right_hand(score), onsets.column("grace_order")
    hand = pd.Series(pitch).groupby([at, right, orders])
    chord = pd.Series(pitch).groupby([at, orders])
    above, below = (chord.shift(-1) - pitch).fillna(24), (pitch - chord.shift(1)).fillna(24)
    strokes = (at * 256 + pitch) * 2 + (orders > 0)
    columns = {
        "pitch": pitch,
        "pitch_in_piece": pitch - pitch.mean(),
        "is_black": np.isin(pitch % 12, _BLACK_KEYS),
        "is_right_hand": right,
        "is_melody": np.isin(np.arange(len(at)), melody_rows(score)),
        "is_top_line": skyline(score.notes),
        "is_highest": pitch == top,
        "is_lowest": pitch == bottom,
        "below_highest": soft_log(top - pitch, 6),
        "above_lowest": soft_log(pitch - bottom, 6),
        "hand_size": soft_log(hand.transform("size") - 1, 2),
        "is_hand_top": pitch == hand.transform("max"),
        "is_hand_bottom": pitch == hand.transform("min"),
        "step_above": soft_log(above, 4),
        "step_below": soft_log(below, 4),
        "is_unison": (above == 0) | (below == 0),
        "has_octave_above": np.isin(strokes + 24, strokes),
        "has_octave_below": np.isin(strokes - 24, strokes),
    }
    for name, own in (("right", right), ("left", ~right)):
        columns[f"{name}_hand_rests"] = ~onsets.any(own)[at]
    for seconds in (0.7, 3.0):
        for name, edge in (("top", onsets.highest(pitch)), ("bass", onsets.lowest(pitch))):
            columns[f"from_{name}_{seconds}"] = soft_log(
                pitch - onsets.around(edge, seconds, seconds)[at], 5
            )
    return columns


def _lengths(onsets: Onsets) -> Columns:
    at, written = onsets.of_note, onsets.column("duration_quarters")
    starts, ends = onsets.seconds[at], onsets.clock.to_seconds(onsets.note_ends)
    strikes = pd.Series(starts).groupby(onsets.column("pitch"))
    until_restrike = (strikes.shift(-1) - ends).fillna(_FAR_SECONDS)
    orders, ornament = onsets.column("grace_order"), onsets.column("ornament")
    run = pd.Series(orders).groupby([at, onsets.column("staff")]).transform("max")
    end_in_bar = onsets.from_downbeat[at] + written
    following = np.minimum(
        np.searchsorted(onsets.quarters, onsets.note_ends - EPSILON), len(onsets) - 1
    )
    return {
        "seconds": log_seconds(ends - starts),
        "beats": soft_log(np.log(written / onsets.beat_quarters[at]), 3),
        "length_in_piece": soft_log(np.log(written / np.median(written)), 3),
        "length_over_gap": soft_log(np.log(written / onsets.gap_quarters[at]), 2),
        "length_over_longest": soft_log(np.log(written / onsets.highest(written)[at]), 2),
        "is_dotted": np.abs(np.log2(written / 1.5) % 1) < 1e-3,
        "is_tuplet": ~is_multiple(written, 1 / 32),
        "ends_on_beat": is_multiple(end_in_bar, onsets.beat_quarters[at]),
        "ends_with_bar": is_multiple(end_in_bar, onsets.bar_quarters[at]),
        "crosses_barline": end_in_bar > onsets.bar_quarters[at] + EPSILON,
        "ends_in_silence": np.abs(onsets.quarters[following] - onsets.note_ends) > EPSILON,
        "is_struck_again": until_restrike < EPSILON,
        "until_restrike": log_seconds(until_restrike),
        "since_strike": log_seconds((-strikes.shift(1) + starts).fillna(_FAR_SECONDS)),
        "is_grace": orders > 0,
        "grace_order": soft_log(orders, 1),
        "grace_run": soft_log(run, 1),
        "is_trill": ornament == "trill",
        "is_other_ornament": (ornament != "") & (ornament != "trill"),
        "is_arpeggio": onsets.column("arpeggio"),
        "has_fermata": onsets.column("fermata"),
    }


def _line(onsets: Onsets) -> Columns:
    """The note among its neighbours in its voice, where a chord counts as its top note."""
    notes = onsets.score.notes.assign(
        early=-onsets.column("grace_order"),
        start=onsets.seconds[onsets.of_note],
        end=onsets.clock.to_seconds(onsets.note_ends),
        slurs_on=slurred_to_next(onsets),
        is_short=onsets.column("staccato") | onsets.column("staccatissimo"),
        is_ornament=onsets.column("ornament") != "",
    )
    events = notes.groupby(["part", "staff", "voice", "onset_quarters", "early"])
    own = events.ngroup().to_numpy()
    named = ["pitch", "duration_quarters", "start", "end", "slurs_on", "is_short", "is_ornament"]
    line = events[named].max().astype(float).reset_index()
    voices = line.groupby(["part", "staff", "voice"])
    columns: Columns = {
        "below_voice_top": soft_log(line["pitch"].to_numpy()[own] - notes["pitch"], 4),
        "is_first_voice": notes["voice"]
        == notes.groupby(["part", "staff"])["voice"].transform("min"),
        "voices_in_staff": notes.groupby(["part", "staff", "bar_index"])["voice"].transform(
            "nunique"
        )
        > 1,
    }
    per_event: Columns = {}
    for step in (-3, -2, -1, 1, 2, 3):
        other = voices[named].shift(-step)
        leap = (other["pitch"] - line["pitch"]).fillna(0)
        per_event[f"leap_{step}"] = soft_log(leap, 3)
        per_event[f"length_{step}"] = soft_log(
            np.log(other["duration_quarters"] / line["duration_quarters"]).fillna(0), 1
        )
        if abs(step) < 3:
            per_event[f"repeats_{step}"] = other["pitch"] == line["pitch"]
        if abs(step) == 1:
            rest = other["start"] - line["end"] if step > 0 else line["start"] - other["end"]
            rest = rest.fillna(_FAR_SECONDS)
            per_event |= {
                f"leap_size_{step}": soft_log(leap.abs(), 2),
                f"is_semitone_{step}": leap.abs() == 1,
                f"is_rest_{step}": rest > EPSILON,
                f"rest_{step}": log_seconds(rest),
                f"is_ornament_{step}": other["is_ornament"] > 0,
                f"touch_slurs_on_{step}": other["slurs_on"] > 0,
                f"touch_is_short_{step}": other["is_short"] > 0,
            }
    voice = voices.ngroup().to_numpy()
    breaks = changes(voice) | per_event["is_rest_-1"].to_numpy()
    for name, starts in (
        ("gesture", breaks),
        ("run", breaks | changes(line["duration_quarters"].to_numpy())),
        ("touch_slur", breaks | ~per_event["touch_slurs_on_-1"].to_numpy()),
    ):
        group = line["pitch"].groupby(np.cumsum(starts))
        per_event[f"{name}_before"] = soft_log(group.cumcount().clip(upper=24), 1)
        per_event[f"{name}_after"] = soft_log(group.cumcount(ascending=False).clip(upper=24), 1)
        per_event[f"{name}_below_peak"] = soft_log(group.transform("max") - line["pitch"], 3)
    nearby = voices["pitch"].rolling(9, center=True, min_periods=1).mean().to_numpy()
    per_event["above_voice"] = soft_log(line["pitch"] - nearby, 4)
    return columns | {name: np.asarray(values)[own] for name, values in per_event.items()}


def _harmony(onsets: Onsets, keys: Integers, chords: Integers) -> Columns:
    at, pitch = onsets.of_note, onsets.column("pitch")
    classes = pitch_classes(onsets)
    degree = (pitch - keys[at]) % 12
    is_minor = keys[at] >= 12
    third, sixth = 4 - is_minor, 9 - is_minor
    above_root = (pitch - chords[at]) % 12
    columns = {
        "is_tonic": degree == 0,
        "is_mediant": degree == third,
        "is_subdominant": degree == 5,
        "is_dominant": degree == 7,
        "is_submediant": degree == sixth,
        "is_leading": degree == 11,
        "is_chord_tone": CHORDS[chords[at], pitch % 12],
        "is_root": above_root == 0,
        "is_fifth": above_root == 7,
        "clashes": soft_log(classes[at, (pitch + 1) % 12] + classes[at, (pitch - 1) % 12], 1),
        "rubs": soft_log(classes[at, (pitch + 2) % 12] + classes[at, (pitch - 2) % 12], 1),
        "tritones": classes[at, (pitch + 6) % 12] > 0,
    }
    for before, after in ((1.0, 0.0), (0.0, 1.0), (6.0, 0.0), (6.0, 6.0)):
        profile = local_chroma(onsets, classes, before, after)
        columns[f"familiar_{before}_{after}"] = profile[at, pitch % 12]
    return columns


def _dynamics(onsets: Onsets) -> Columns:
    level, hairpin = dynamic_levels(onsets.score), onsets.column("hairpin")
    columns = {
        "dynamic_level": level,
        "dynamic_in_piece": level - level.mean(),
        "dynamic_z": (level - level.mean()) / (level.std() + 0.5),
        "dynamic_sf": onsets.column("dynamic_accent") == "sf",
        "dynamic_fp": onsets.column("dynamic_accent") == "fp",
    }
    for name in ("crescendo", "diminuendo"):
        columns[f"dynamic_in_{name}"] = hairpin == name
        columns[f"dynamic_along_{name}"] = (hairpin == name) * onsets.column("hairpin_progress")
        columns[f"dynamic_after_{name}"] = onsets.column(name)
    return columns


def _articulation(onsets: Onsets) -> Columns:
    progress = onsets.column("slur_progress")
    is_short = onsets.column("staccato") | onsets.column("staccatissimo")
    marks = {
        "touch_is_short": is_short,
        "touch_is_very_short": onsets.column("staccatissimo"),
        "touch_accent": onsets.column("accent") | onsets.column("marcato"),
        "touch_tenuto": onsets.column("tenuto"),
    }
    return {name: spread_over_chord(onsets, marked) for name, marked in marks.items()} | {
        "touch_is_slurred": ~np.isnan(progress),
        "touch_slurs_on": slurred_to_next(onsets),
        "touch_slur_progress": np.nan_to_num(progress),
        "touch_slur_start": onsets.column("slur_start"),
        "touch_slur_end": onsets.column("slur_end"),
    }
