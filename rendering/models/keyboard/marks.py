"""What the marks of a score ask for."""

import numpy as np
import pandas as pd

from rendering.base.arrays import Flags, Floats
from rendering.expression import TEMPO_RANGE_QPM, marked_tempo_qpm
from rendering.formats.notation.words import LEVELS, TEMPO_WORDS
from rendering.models.keyboard.onsets import Onsets, changes
from rendering.music.score import Score

# In steps of about one mark: mp and mf lie close together.
_LEVEL_STEPS = dict(zip(LEVELS, (-2.6, -2.0, -1.0, -0.35, 0.35, 1.0, 2.0, 2.6), strict=True))


def dynamic_levels(score: Score) -> Floats:
    """For each note, from -2.6 for ppp to 2.6 for fff; 0 where none is in force."""
    return np.asarray(score.notes["dynamic"].map(_LEVEL_STEPS).astype(float).fillna(0))


def slurred_to_next(onsets: Onsets) -> Flags:
    """Marks the notes that a slur joins to the next."""
    is_slurred = ~np.isnan(onsets.column("slur_progress"))
    return np.asarray(is_slurred & (~onsets.column("slur_end") | onsets.column("slur_start")))


def spread_over_chord(onsets: Onsets, marked: Flags) -> Flags:
    """Give a mark to all notes of a chord, since it is often written on only one."""
    stem = [onsets.of_note, *(onsets.column(name) for name in ("part", "staff", "voice"))]
    return pd.Series(marked).groupby(stem).transform("any").to_numpy()


def written_tempo_qpm(score: Score) -> Floats:
    """As `marked_tempo_qpm`, but a tempo word with no number of its own also counts."""
    notes, marked = score.notes, marked_tempo_qpm(score)
    if notes["tempo_qpm"].isna().all():
        return marked
    words = notes["tempo_word"].map(TEMPO_WORDS).astype(float)
    under = np.cumsum(changes(marked))
    bars = notes["bar_index"].groupby(under)
    # A number may be placed up to a bar before or after the word that it belongs to.
    own_word = words.where(notes["bar_index"] <= bars.transform("min") + 1).groupby(under)
    is_settled = (notes["bar_index"] > bars.transform("min") + 1) & (
        (notes["bar_index"] < bars.transform("max") - 1) | (under == under[-1])
    )
    ratio = (words / own_word.transform("last")).fillna(1).where(is_settled)
    ratio = pd.Series(ratio).groupby(under).ffill().fillna(1)
    return np.clip(marked * ratio.to_numpy(), *TEMPO_RANGE_QPM)
