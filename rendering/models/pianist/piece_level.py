"""What holds for a whole piece: its tempo, how loud it is, and how widely a pianist varies both.

Each is a ridge regression on a few figures that sum up the score.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.expression import marked_tempo_qpm
from rendering.models.base import Parameters
from rendering.models.keyboard.chords import recognise_chords
from rendering.models.keyboard.marks import dynamic_levels
from rendering.models.keyboard.onsets import Onsets, changes
from rendering.music.score import Score

Summary = Mapping[str, float]

_PENALTY = 6.0
_STEADY_QPM = 100.0


class Regression(NamedTuple):
    """It never leaves the range that it was trained on, in its inputs or in its result."""

    names: Sequence[str]
    # Rows: the least and the greatest of each input, and its coefficient.
    terms: Floats
    # The intercept, and the least and the greatest result.
    result: Floats

    @classmethod
    def fit(cls, summaries: Sequence[Summary], values: Sequence[float]) -> Self:
        table, wanted = pd.DataFrame(summaries), np.array(values)
        inputs = table.to_numpy(float)
        centre, spread = inputs.mean(axis=0), np.maximum(inputs.std(axis=0), 0.05)
        scaled = (inputs - centre) / spread
        gram = scaled.T @ scaled + _PENALTY * np.eye(len(centre))
        slopes = np.linalg.solve(gram, scaled.T @ (wanted - wanted.mean())) / spread
        return cls(
            list(table.columns),
            np.array([inputs.min(axis=0), inputs.max(axis=0), slopes]),
            np.array([wanted.mean() - centre @ slopes, wanted.min(), wanted.max()]),
        )

    def __call__(self, summary: Summary) -> float:
        least, greatest, slopes = self.terms
        inputs = np.clip([summary[name] for name in self.names], least, greatest)
        return float(np.clip(self.result[0] + inputs @ slopes, *self.result[1:]))

    def arrays(self, name: str) -> Parameters:
        return {f"{name}.{field}": np.array(value) for field, value in self._asdict().items()}

    @classmethod
    def read(cls, parameters: Parameters, name: str) -> Self:
        names, terms, result = (parameters[f"{name}.{field}"] for field in cls._fields)
        if terms.shape != (3, len(names)) or result.shape != (3,):
            raise ValueError(f"the arrays of {name} do not fit together")
        return cls(names.tolist(), terms, result)


def piece_features(onsets: Onsets) -> Summary:
    """Compute the features of a whole piece at its basic tempo."""
    levels, gaps = dynamic_levels(onsets.score), np.log(onsets.gap_seconds)
    pitches = onsets.column("pitch")
    sounding = onsets.sounding.groupby("onset")["pitch"]
    return _texture(onsets) | {
        "level": float(levels.mean()),
        "level_spread": float(levels.std()),
        "has_dynamics": float((onsets.column("dynamic") != "").mean()),
        "hairpins": float(np.sqrt((onsets.column("hairpin") != "").mean())),
        "accents": float(
            np.sqrt((onsets.column("accent") | (onsets.column("dynamic_accent") != "")).mean())
        ),
        "gap": float(gaps.mean()),
        "gap_squared": float((gaps.mean() + 1.5) ** 2),
        "gap_spread": float(gaps.std()),
        "holds": float(np.sqrt(onsets.is_held.mean())),
        "tempo_changes": float(np.sqrt((onsets.column("tempo_change") != "").mean())),
        "graces": float(np.sqrt((onsets.column("grace_order") > 0).mean())),
        "pitch_spread": float(pitches.std() / 12),
        "reach": float((sounding.max() - sounding.min()).mean() / 12),
        "accidentals": float(np.abs(onsets.column("key_fifths")).mean()),
    }


def _texture(onsets: Onsets) -> dict[str, float]:
    is_short = onsets.column("staccato") | onsets.column("staccatissimo")
    return {
        "thickness": float(np.log(len(onsets.of_note) / len(onsets))),
        "slurs": float(np.sqrt(np.isfinite(onsets.column("slur_progress")).mean())),
        "dots": float(np.sqrt(is_short.mean())),
    }


def tempo_sections(score: Score) -> list[tuple[slice, Score]]:
    """The notes under each tempo word. The first word also stands for any notes before it."""
    words = score.notes["tempo_word"].replace("", None).bfill().fillna("")
    score = replace(score, notes=score.notes.assign(tempo_word=words))
    starts = np.flatnonzero(changes(words.to_numpy()))
    parts = map(slice, [0, *starts], [*starts, len(score.notes)])
    return [
        (rows, replace(score, notes=score.notes[rows].reset_index(drop=True))) for rows in parts
    ]


def tempo_features(section: Score, *, with_word: bool = True) -> Summary:
    """Compute the features that predict the tempo of a section without a metronome mark."""
    onsets = Onsets(section, np.full(len(section.notes), _STEADY_QPM))
    gaps = np.log(onsets.gap_quarters)
    has_word = with_word and section.notes["tempo_word"][0] != ""
    unnumbered = replace(section, notes=section.notes.assign(tempo_qpm=np.nan))
    chords = 1 + changes(recognise_chords(onsets)).sum()
    levels = dynamic_levels(section)
    figures = {
        "short_gap": np.quantile(gaps, 0.1),
        "usual_gap": gaps.mean(),
        "mean_gap": np.log(onsets.gap_quarters.mean()),
        "beat": np.log(onsets.beat_quarters).mean(),
        "bar": np.log(onsets.bar_quarters).mean(),
    }
    # The notes must say more of the tempo where no word does.
    alone = {f"{name}_alone": value * (not has_word) for name, value in figures.items()}
    return (
        _texture(onsets)
        | figures
        | alone
        | {
            "has_word": has_word,
            "word": np.log(marked_tempo_qpm(unnumbered)[0] / _STEADY_QPM) * has_word,
            "chord_quarters": np.log(onsets.gap_quarters.sum() / chords),
            "gap_spread": gaps.std(),
            "level": levels.mean(),
        }
    )
