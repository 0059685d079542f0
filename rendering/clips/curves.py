"""A melody's expression, as Lyu's distance compares it.

S. Lyu, "A Semi-automatic Computer Expressive Music Performance System Using Structural Support
Vector Machine", §3.5.2. The thesis has melodies only, so the top line stands for the whole.

Departure: the score is scaled to the performance by its first and last onsets (§3.5.3). That
is the tempo which the versions of an excerpt share.
"""

import numpy as np
import pandas as pd

from rendering.music.score import skyline
from rendering.music.timing import TimeMap


def melody_curves(played: pd.DataFrame, deadpan: pd.DataFrame) -> pd.DataFrame:
    """Relative duration, onset deviation in quarters, and velocity, from two versions' notes.

    The deadpan version gives the nominal times. They differ from the notated ones where the
    excerpt ends, or another voice takes over the key, during a note.
    """
    melody = skyline(deadpan)
    played, nominal = played[melody], deadpan[melody]
    period = TimeMap.through(
        nominal["onset_quarters"], nominal["onset_seconds"]
    ).seconds_per_quarter
    lateness = (played["onset_seconds"] - nominal["onset_seconds"]).to_numpy()
    return pd.DataFrame(
        {
            "note": np.arange(len(played)),
            "duration": (played["duration_seconds"] / nominal["duration_seconds"]).to_numpy(),
            "onset": (lateness - lateness[0]) / period,
            "loudness": played["velocity"].to_numpy(),
        }
    ).round(6)


def contours(played: pd.DataFrame) -> dict[str, list[float]]:
    """The tempo from each onset to the next, and the highest velocity at each."""
    principal = played[played["grace_order"] == 0]
    time_map = TimeMap.through(principal["onset_quarters"], principal["onset_seconds"])
    loudest = principal.groupby("onset_quarters")["velocity"].max().reindex(time_map.quarters)
    return {
        "quarters": (time_map.quarters - principal["onset_quarters"].min()).round(4).tolist(),
        "seconds": time_map.seconds.round(3).tolist(),
        "tempo_qpm": (60 / time_map.period_at(time_map.quarters)).round(1).tolist(),
        "velocity": loudest.tolist(),
    }
