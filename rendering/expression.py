"""The four expressive parameters: measured from an alignment, and played back from a score.

velocity      z-scored within the performance
tempo         log beat period at the note's score onset, relative to the median over onsets
timing        seconds from the mean onset of the note's chord
articulation  log of the key-down time over the notated duration at the local tempo
"""

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.errors import RenderingError
from rendering.formats.notation.words import TEMPO_WORDS
from rendering.music.alignment import Alignment
from rendering.music.note_tables import release_before_restrike, sort_by_onset, with_parts
from rendering.music.performance import Performance
from rendering.music.score import GRACE_QUARTERS, Score
from rendering.music.timing import TimeMap

FEATURES = ("velocity", "tempo", "timing", "articulation")
DEFAULT_TEMPO_QPM = 120.0
TEMPO_RANGE_QPM = (1.0, 2000.0)
_SHORTEST_SECONDS = 0.01


def measure(alignment: Alignment) -> pd.DataFrame:
    """One row for each played score note, by its score row; NaN where a parameter is undefined."""
    notes, time_map = alignment.matched, alignment.time_map
    velocity = notes["velocity"] - notes["velocity"].mean()
    periods = time_map.period_at(notes["onset_quarters"])
    on_the_beat = (notes["grace_order"] == 0) & notes["onset_quarters"].isin(time_map.quarters)
    timing = notes["onset_seconds"] - time_map.to_seconds(notes["onset_quarters"])
    held = notes["duration_seconds"].clip(lower=_SHORTEST_SECONDS)
    articulation = np.log(held / (notes["duration_quarters"] * periods))
    # The matched note of a trill is one stroke of many, so its time and length say nothing.
    plain = on_the_beat & (notes["ornament"] == "")
    return pd.DataFrame(
        {
            "velocity": velocity / (velocity.std(ddof=0) or 1.0),
            "tempo": np.log(periods / np.median(time_map.period_at(time_map.quarters))),
            "timing": timing.where(plain),
            "articulation": np.where(plain, articulation, np.nan),
        }
    )


def marked_tempo_qpm(score: Score) -> Floats:
    """The tempo at each note: its metronome mark, or else what its tempo word suggests."""
    notes = score.notes
    if notes["tempo_qpm"].notna().any():
        tempo = notes["tempo_qpm"]
    else:
        compound = (notes["time_denominator"] == 8) & (notes["time_numerator"] % 3 == 0)
        # A dotted beat goes slower than a plain one under the same word, a half-note beat too.
        in_quarters = np.where(compound, 0.9, np.where(notes["time_denominator"] == 2, 1.4, 1.0))
        tempo = notes["tempo_word"].map(TEMPO_WORDS).astype(float) * in_quarters
    return tempo.ffill().bfill().fillna(DEFAULT_TEMPO_QPM).clip(*TEMPO_RANGE_QPM).to_numpy()


def play(
    score: Score,
    *,
    velocity: Floats,
    seconds_per_quarter: Floats,
    timing: Floats,
    articulation: Floats,
) -> Performance:
    """Each argument has a value for every note. Grace notes sound just ahead of their beat."""
    if not np.isfinite([velocity, seconds_per_quarter, timing, articulation]).all():
        raise RenderingError("the model gave values that are not finite. Train it again.")
    notes = score.notes
    positions, chord = np.unique(notes["onset_quarters"].to_numpy(), return_inverse=True)
    periods = np.bincount(chord, seconds_per_quarter) / np.bincount(chord)
    gaps = np.diff(positions) * periods[:-1]
    time_map = TimeMap(positions, positions[0] * periods[0] + np.append(0.0, np.cumsum(gaps)))
    before, after = np.append(np.inf, gaps)[chord], np.append(gaps, np.inf)[chord]

    orders = notes["grace_order"].to_numpy()
    longest_run = pd.Series(orders).groupby(chord).transform("max").to_numpy()
    # Neither a run of grace notes nor a chord's spread may reach a neighbouring onset.
    grace_step = np.minimum(
        GRACE_QUARTERS * periods[chord], before / 2 / np.maximum(longest_run, 1)
    )
    earliest = np.where(longest_run > 0, grace_step / 2, before / 4)
    shift = np.where(orders > 0, -orders * grace_step, np.clip(timing, -earliest, after / 4))
    onsets = time_map.seconds[chord] + shift

    written = notes["duration_quarters"].to_numpy()
    durations = written * periods[chord] * np.exp(articulation)
    tied_on = np.where(written > GRACE_QUARTERS, durations - shift, grace_step)
    played = pd.DataFrame(
        {
            "onset_seconds": onsets - min(onsets.min(), 0.0),
            "duration_seconds": np.maximum(
                np.where(orders > 0, tied_on, durations), _SHORTEST_SECONDS
            ),
            "pitch": notes["pitch"],
            "velocity": np.clip(np.rint(velocity), 1, 127).astype(np.int64),
            "score_id": notes["id"],
        }
    )
    return Performance(sort_by_onset(release_before_restrike(with_parts(played, notes))))
