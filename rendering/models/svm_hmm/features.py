"""The melody's phrases, their score features (Lyu, §3.5.1), and the quantiser (§3.3.3)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rendering.base.arrays import Floats, Integers
from rendering.music.phrases import phrases_of
from rendering.music.score import Score
from rendering.music.voices import melody_rows

SCORE_FEATURES = (
    "position in phrase",
    "pitch",
    "interval from previous",
    "interval to next",
    "duration",
    "duration over previous",
    "duration over next",
    "metric position",
)
RANGE_SD = 4.0


@dataclass(frozen=True, eq=False)
class Phrase:
    """A phrase's melody notes, as rows of the score, and the `SCORE_FEATURES` of each."""

    rows: Integers
    features: Floats


def melody_phrases(score: Score) -> list[Phrase]:
    melody = melody_rows(score)
    tune = score.notes.iloc[melody]
    columns = tune[["onset_quarters", "pitch", "duration_quarters", "beat"]].to_numpy(float)
    return [
        Phrase(melody[inside], _score_features(*columns[inside].T))
        for span in phrases_of(score)
        if (inside := span.holds(tune)).any()
    ]


def _score_features(onsets: Floats, pitches: Floats, durations: Floats, beats: Floats) -> Floats:
    """At either end of the phrase, the missing neighbour is taken to be like the note itself."""
    intervals = np.diff(pitches)
    return np.column_stack(
        [
            (onsets - onsets[0]) / (np.ptp(onsets) or 1.0),
            pitches,
            np.append(0.0, intervals),  # ΔP⁻
            np.append(intervals, 0.0),  # ΔP⁺
            durations,
            np.append(1.0, durations[1:] / durations[:-1]),  # RD⁻
            np.append(durations[:-1] / durations[1:], 1.0),  # RD⁺
            beats,
        ]
    )


@dataclass(frozen=True)
class Quantiser:
    """Equal bins over the mean ± 4 SD. Values beyond them fall in the outermost."""

    mean: float
    sd: float
    bins: int

    @classmethod
    def of(cls, values: Floats, bins: int) -> Self:
        return cls(float(values.mean()), float(values.std()), bins)

    def labels(self, values: Floats) -> Integers:
        place = ((values - self.mean) / (self.sd or 1.0) + RANGE_SD) / (2 * RANGE_SD)
        return np.clip(np.floor(place * self.bins), 0, self.bins - 1).astype(np.int64)

    def values(self, labels: Integers) -> Floats:
        """The middle of each bin (§3.4.1)."""
        return self.mean + self.sd * RANGE_SD * (2 * (labels + 0.5) / self.bins - 1)
