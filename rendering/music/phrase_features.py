"""A melody's expression, phrase by phrase.

S. Lyu, "A Semi-automatic Computer Expressive Music Performance System Using Structural Support
Vector Machine", §3.5.2 and §3.5.3.
"""

from typing import Literal

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from rendering.base.arrays import Floats

Normalisation = Literal["automatic", "last-onset", "last-release"]


def phrase_features(
    notes: pd.DataFrame, normalisation: Normalisation = "automatic"
) -> pd.DataFrame:
    """Onset deviation in quarters, relative duration and velocity of one phrase's melody notes.

    ``notes`` are at least two rows of `Alignment.matched`, with different onsets.
    """
    written = notes["onset_quarters"].to_numpy() - notes["onset_quarters"].iloc[0]
    played = notes["onset_seconds"].to_numpy() - notes["onset_seconds"].iloc[0]
    lengths, held = notes["duration_quarters"].to_numpy(), notes["duration_seconds"].to_numpy()
    if normalisation == "last-release" or played[-1] <= 0:
        scale = (written[-1] + lengths[-1]) / max(played[-1] + held[-1], 1e-3)
    else:
        scale = written[-1] / played[-1]
    if normalisation == "automatic":
        scale = _best_scale(written, played, scale)
    return pd.DataFrame(
        {
            "duration": scale * held / lengths,
            "onset": scale * played - written,
            "loudness": notes["velocity"].to_numpy(float),
        },
        index=notes.index,
    )


def _best_scale(written: Floats, played: Floats, guess: float) -> float:
    """Brent's method, within half and twice the guess, on the squared onset deviations."""
    found = minimize_scalar(
        lambda scale: float(np.sum((scale * played - written) ** 2)),
        bounds=(guess / 2, guess * 2),
        method="bounded",
        options={"xatol": 1e-12},
    )
    return float(found.x)
