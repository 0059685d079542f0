"""The performance expression parameters of Kim et al., equations 1 to 6.

A value is NaN where the performance does not define it, as for an omitted note.

Departure: in equation 6 each duration is taken relative to its written length. Where a harmony's
notes are written alike, this changes nothing. Where they are not, Table 2 has no feature that
says so, and a long note under a short melody note would be cut to the melody note's length.
"""

import numpy as np
import pandas as pd

from rendering import expression
from rendering.models.crf.hands import Hand
from rendering.music.alignment import Alignment

_NOTES_BEFORE, _NOTES_AFTER = 3, 1


def melody_parameters(alignment: Alignment, hand: Hand) -> pd.DataFrame:
    played = _played(alignment).reindex(hand.melody.index)
    quarters = hand.melody["onset_quarters"]
    seconds = pd.Series(alignment.time_map.to_seconds(quarters), index=quarters.index)
    tempo = (quarters.diff(-1) / seconds.diff(-1)).where(played["velocity"].notna())
    return pd.DataFrame(
        {
            "tempo": np.log(tempo / _scope_average(tempo)),  # (1)
            "loudness": np.log(played["velocity"] / _scope_average(played["velocity"])),  # (2)
            "duration": played["articulation"],  # (3)
        }
    )


def harmony_parameters(alignment: Alignment, hand: Hand) -> pd.DataFrame:
    played = _played(alignment)
    inner = played.reindex(hand.harmony.index)
    outer = played.reindex(hand.harmony["outer_row"]).set_axis(inner.index)
    seconds_per_quarter = alignment.time_map.period_at(hand.harmony["onset_quarters"])
    return pd.DataFrame(
        {
            "onset": (outer["timing"] - inner["timing"]) / seconds_per_quarter,  # (4)
            "loudness": np.log(inner["velocity"] / outer["velocity"]),  # (5)
            "duration": inner["articulation"] - outer["articulation"],  # (6)
        }
    )


def _played(alignment: Alignment) -> pd.DataFrame:
    """Articulation is already the log of the played over the written duration."""
    velocity = alignment.matched["velocity"].clip(lower=1).astype(float)
    return expression.measure(alignment).assign(velocity=velocity)


def _scope_average(values: pd.Series) -> pd.Series:
    """The mean over the notes t-3 to t+1, of those that exist and were played."""
    scope = [values.shift(by) for by in range(-_NOTES_AFTER, _NOTES_BEFORE + 1)]
    return pd.concat(scope, axis=1).mean(axis=1)
