"""What was written, in quarter notes."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rendering.base.arrays import Flags

# A 64th note, as in Lyu §3.5.1.
GRACE_QUARTERS = 1 / 16
_INCIPIT_NOTES = 24


@dataclass(frozen=True, eq=False)
class Notation:
    """A score as it stands on the page: repeats folded, ties not joined."""

    notes: pd.DataFrame
    bars: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Score:
    """A score in playing order, at sounding pitch, with ties joined and repeats unfolded.

    ``notes`` is sorted by onset, with grace notes ahead of the note they lead to.
    docs/music.md lists the columns of ``notes`` and ``bars``.
    """

    notes: pd.DataFrame
    bars: pd.DataFrame
    notation: Notation
    # Where phrases begin, in quarters, if a phrase file has said so.
    phrase_starts: tuple[float, ...] | None = None

    @property
    def incipit(self) -> str:
        """A fingerprint of the opening tune, which recognises a piece under another name."""
        pitches = self.notes["pitch"][skyline(self.notes)].to_numpy()[:_INCIPIT_NOTES]
        return hashlib.sha256(str(np.diff(pitches).tolist()).encode()).hexdigest()[:16]


def skyline(notes: pd.DataFrame) -> Flags:
    """Marks the highest note at each onset, unless a higher note is still held above it."""
    onsets = notes["onset_quarters"].to_numpy()
    ends = onsets + notes["duration_quarters"].to_numpy()
    pitches = notes["pitch"].to_numpy()
    principal = notes["grace_order"].to_numpy() == 0
    chosen = np.zeros(len(notes), dtype=bool)
    held = -1
    for row in np.lexsort((-ends, -pitches, onsets)):
        if not principal[row]:
            continue
        if held >= 0 and (
            onsets[held] == onsets[row]
            or (ends[held] > onsets[row] + 1e-6 and pitches[held] > pitches[row])
        ):
            continue
        chosen[row], held = True, row
    return chosen
