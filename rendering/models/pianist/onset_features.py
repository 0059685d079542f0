"""What the network knows of each onset: its place in the bar, the phrase and the piece."""

import numpy as np
import pandas as pd

from rendering.base.arrays import Integers
from rendering.models.keyboard.chords import CHORD_TYPES, local_chroma, pitch_classes
from rendering.models.keyboard.marks import dynamic_levels
from rendering.models.keyboard.onsets import EPSILON, Onsets, changes, is_multiple
from rendering.models.nn.backend import Array
from rendering.models.pianist.note_features import Columns, log_seconds, soft_log
from rendering.music.phrases import boundary_strengths
from rendering.music.voices import right_hand_melody

_WINDOW_SECONDS = (1.5, 6.0)
_MOTIF_ONSETS = 6


def onset_features(onsets: Onsets, keys: Integers, chords: Integers) -> Columns:
    return (
        _metre(onsets)
        | _rhythm(onsets)
        | _form(onsets)
        | _repetition(onsets)
        | _harmony(onsets, keys, chords)
        | _context(onsets)
    )


def _following(values: Array) -> Array:
    return np.append(values[1:], values[-1])


def _preceding(values: Array) -> Array:
    return np.append(values[0], values[:-1])


def _metre(onsets: Onsets) -> Columns:
    place, beat, bar = onsets.from_downbeat, onsets.beat_quarters, onsets.bar_quarters
    division = beat / np.where(onsets.is_compound, 3, 2)
    beats = np.rint(bar / beat)
    levels = {
        "bar": place < EPSILON,
        "half_bar": is_multiple(place, np.where(beats % 2 == 0, bar / 2, bar)),
        "beat": is_multiple(place, beat),
        "division": is_multiple(place, division),
        "subdivision": is_multiple(place, division / 2),
    }
    strength = np.sum(list(levels.values()), axis=0, dtype=float)
    is_triple = onsets.bar_column("time_numerator") == 3
    return {f"on_{name}": flags for name, flags in levels.items()} | {
        "next_is_stronger": _following(strength) - strength,
        "before_barline": _following(changes(onsets.bar)),
        "before_beat": _following(changes(onsets.beat)),
        "in_bar": np.minimum(place / bar, 1),
        "in_beat": (place / beat + EPSILON) % 1,
        "is_compound": onsets.is_compound,
        "is_triple": is_triple,
        "is_second_of_three": is_triple & (np.floor(3 * place / bar + EPSILON) == 1),
        "beat_seconds": log_seconds(beat * onsets.periods),
        "bar_seconds": log_seconds(bar * onsets.periods),
    }


def _rhythm(onsets: Onsets) -> Columns:
    gaps = np.log(onsets.gap_quarters)
    graces = soft_log(onsets.highest(onsets.column("grace_order")), 1)
    change, progress = (
        onsets.column(name)[onsets.first_note] for name in ("tempo_change", "tempo_change_progress")
    )
    slows = (change != "") & (change != "accelerando")
    tempo = np.log(onsets.periods)
    return {
        "gap_seconds": log_seconds(onsets.gap_seconds),
        "gap_in_piece": soft_log(gaps - np.median(gaps), 2),
        "gap_over_previous": soft_log(gaps - _preceding(gaps), 1),
        "gap_over_next": soft_log(gaps - _following(gaps), 1),
        "silence": onsets.silence,
        "is_held": onsets.is_held,
        "notes": np.log(onsets.total(np.ones(len(onsets.of_note)))),
        "sounding": np.log(np.bincount(onsets.sounding["onset"])),
        "graces": graces,
        "graces_next": _following(graces),
        "arpeggio_next": _following(onsets.highest(onsets.column("arpeggio"))),
        "ornament_next": _following(onsets.highest(onsets.column("ornament") != "")),
        "slows": slows,
        "slows_along": slows * progress,
        "hastens": change == "accelerando",
        "tempo_in_piece": soft_log(tempo - np.median(tempo), 0.5),
        "tempo_step_next": soft_log(_following(tempo) - tempo, 0.3),
    }


def _form(onsets: Onsets) -> Columns:
    tune = right_hand_melody(onsets.score)
    in_tune = np.searchsorted(onsets.quarters, tune["onset_quarters"])
    boundary = np.zeros(len(onsets))
    boundary[in_tune] = boundary_strengths(tune)
    level = onsets.mean(dynamic_levels(onsets.score))
    accented = onsets.any(onsets.column("dynamic_accent") != "")
    is_marked = changes(onsets.column("dynamic")[onsets.first_note])
    columns: Columns = {
        "boundary": np.sqrt(boundary),
        "boundary_next": np.sqrt(_following(boundary)),
    }
    landmarks = {
        "piece": np.zeros(len(onsets), dtype=bool),
        "section": onsets.starts_section,
        "hold": np.append(False, onsets.is_held[:-1]),
        "silence": np.append(False, (onsets.silence * onsets.gap_seconds > 0.2)[:-1]),
    }
    for name, marked in landmarks.items():
        for side, seconds in zip(("since", "until"), onsets.since_and_until(marked), strict=True):
            if side == "until":
                seconds = seconds - onsets.gap_seconds
            columns[f"{side}_{name}_near"] = np.exp(-seconds / 0.7)
            columns[f"{side}_{name}_far"] = np.exp(-seconds / 5)
    since, until = onsets.since_and_until(is_marked)
    levels = pd.Series(level).groupby(np.cumsum(is_marked)).first()
    step_before = levels.diff().fillna(0).to_numpy()[np.cumsum(is_marked)]
    step_after = -levels.diff(-1).fillna(0).to_numpy()[np.cumsum(is_marked)]
    first_bar = pd.Series(onsets.bar).groupby(np.cumsum(onsets.starts_section)).transform("min")
    has_upbeat = onsets.score.bars["missing_quarters"].to_numpy()[first_bar] > 0
    bars = onsets.bar - first_bar.to_numpy() - has_upbeat
    # Counting bars from the start of a section finds phrases only until the first irregular one.
    trust = np.exp(-bars / 24)
    return columns | {
        "in_piece": onsets.seconds / onsets.clock.seconds[-1],
        "is_second_pass": onsets.score.bars["written_index"].duplicated().to_numpy()[onsets.bar],
        "ends_2_bars": trust * np.where(bars % 2 == 1, 1, -1),
        "ends_4_bars": trust * (bars % 4 == 3),
        "starts_4_bars": trust * (bars % 4 == 0),
        "ends_8_bars": trust * (bars % 8 == 7),
        "dynamic_step_before": step_before,
        "dynamic_step_after": step_after,
        "dynamic_step_just_before": step_before * np.exp(-since / 1.5),
        "dynamic_step_just_after": step_after * np.exp(-until / 1.5),
        "dynamic_age": np.abs(level) * np.exp(-since / 10),
        "dynamic_accents": soft_log(onsets.around(accented.astype(float), 3, 3), 0.1),
    }


def _repetition(onsets: Onsets) -> Columns:
    """Where the music comes round again, which is where a listener hears a phrase begin."""
    top = onsets.highest(onsets.column("pitch"))
    rhythm = np.rint(onsets.gap_quarters * 96)
    columns: Columns = {}
    for bars in (0.5, 1, 2, 4):
        for sign in (-1, 1):
            wanted = onsets.quarters + sign * bars * onsets.bar_quarters
            there = np.minimum(np.searchsorted(onsets.quarters, wanted - EPSILON), len(onsets) - 1)
            exists = np.abs(onsets.quarters[there] - wanted) < EPSILON
            same_rhythm = exists & (rhythm[there] == rhythm)
            columns[f"same_rhythm_{sign * bars}"] = same_rhythm
            columns[f"same_tune_{sign * bars}"] = same_rhythm & (top[there] == top)
    steps = pd.DataFrame({"leap": _following(top) - top, "rhythm": rhythm})
    ahead = pd.concat([steps.shift(-step) for step in range(_MOTIF_ONSETS)], axis=1)
    motif = pd.util.hash_pandas_object(ahead, index=False).to_numpy()
    heard = pd.Series(motif).groupby(motif).cumcount().to_numpy()
    is_opening = motif == motif[0]
    # A motif with several different predecessors is one that passages start with.
    entries = pd.Series(_preceding(motif)).groupby(motif).transform("nunique").to_numpy()
    since, until = onsets.since_and_until(is_opening)
    return columns | {
        "times_heard": soft_log(heard, 1),
        "is_entry": soft_log(entries - 1, 1),
        "since_theme": np.exp(-since / 3),
        "until_theme": np.exp(-(until - onsets.gap_seconds) / 1.5),
    }


def _harmony(onsets: Onsets, keys: Integers, chords: Integers) -> Columns:
    classes = pitch_classes(onsets)
    degree = (chords - keys) % 12
    bass = onsets.sounding.groupby("onset")["pitch"].min().to_numpy()
    since, until = onsets.since_and_until(changes(chords))
    columns: Columns = {
        f"chord_type_{kind}": chords // 12 == kind for kind in range(len(CHORD_TYPES))
    }
    for seconds in (0.4, 1.5, 6.0):
        past, future = (local_chroma(onsets, classes, *w) for w in ((seconds, 0), (0, seconds)))
        columns[f"harmony_moves_{seconds}"] = 1 - (past * future).sum(axis=1)
    whole = classes.T @ onsets.gap_seconds
    nearby = local_chroma(onsets, classes, 2, 2)
    root_step = (chords - _preceding(chords)) % 12
    return columns | {
        "is_minor": keys >= 12,
        "is_home_key": keys == np.bincount(keys).argmax(),
        "far_from_home": 1 - nearby @ whole / np.linalg.norm(whole),
        "chromatic": nearby.sum(axis=1),
        "on_tonic": degree == 0,
        "on_dominant": degree == 7,
        "on_subdominant": (degree == 5) | (degree == 2),
        "in_root_position": (bass - chords) % 12 == 0,
        "in_second_inversion": (bass - chords) % 12 == 7,
        "chord_changes": changes(chords),
        "root_falls_a_fifth": root_step == 5,
        "since_chord": log_seconds(since),
        "until_chord": log_seconds(until),
    }


def _context(onsets: Onsets) -> Columns:
    """Levels before and after the onset, against those of the whole piece."""
    pitch = onsets.column("pitch")
    curves = {
        "top": onsets.sounding.groupby("onset")["pitch"].max().to_numpy() / 6,
        "bass": onsets.lowest(pitch) / 6,
        "pace": -log_seconds(onsets.gap_seconds) * 2,
        "weight": np.log(onsets.total(np.ones(len(pitch)))) * 3,
        "dynamic_wide": onsets.mean(dynamic_levels(onsets.score)),
        "touch_slurs": onsets.mean(~np.isnan(onsets.column("slur_progress"))) * 2,
        "touch_dots": onsets.mean(onsets.column("staccato") | onsets.column("staccatissimo")) * 2,
    }
    columns: Columns = {}
    for name, curve in curves.items():
        usual = curve.mean()
        columns[f"{name}_of_piece"] = np.full(len(onsets), usual)
        for seconds in _WINDOW_SECONDS:
            before, after = onsets.around(curve, seconds, 0), onsets.around(curve, 0, seconds)
            columns[f"{name}_level_{seconds}"] = soft_log((before + after) / 2 - usual, 2)
            columns[f"{name}_slope_{seconds}"] = soft_log(after - before, 2)
    return columns
