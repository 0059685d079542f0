"""Each hand's outer voice and harmonies: steps 1 and 2 of Kim et al., §3."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rendering.music.score import Score
from rendering.music.voices import right_hand


@dataclass(frozen=True, eq=False)
class Hand:
    """Rows of the score's notes, under their row numbers there."""

    # The outer voice: at each onset, the right hand's highest note or the left hand's lowest.
    melody: pd.DataFrame
    # The other notes of those onsets, highest first (Figure 2). `outer_row` is their melody note.
    harmony: pd.DataFrame
    graces: pd.DataFrame


def split_hands(score: Score) -> dict[str, Hand]:
    """Only hands that have an outer voice. A hand that plays alone counts as the right."""
    notes = score.notes.reset_index(drop=True)
    principal = notes["grace_order"].to_numpy() == 0
    if not principal.any():
        return {}
    right = right_hand(score)
    if len(np.unique(right[principal])) == 1:
        return {"right": _hand(notes, highest_leads=True)}
    return {
        "right": _hand(notes[right], highest_leads=True),
        "left": _hand(notes[~right], highest_leads=False),
    }


def _hand(notes: pd.DataFrame, *, highest_leads: bool) -> Hand:
    ordered = notes[notes["grace_order"] == 0].sort_values(
        ["onset_quarters", "pitch", "duration_quarters"], ascending=[True, not highest_leads, False]
    )
    is_inner = ordered["onset_quarters"].duplicated()
    melody = ordered[~is_inner]
    harmony = ordered[is_inner].sort_values(["onset_quarters", "pitch"], ascending=[True, False])
    outer_rows = melody.index[np.searchsorted(melody["onset_quarters"], harmony["onset_quarters"])]
    return Hand(melody, harmony.assign(outer_row=outer_rows), notes[notes["grace_order"] > 0])
