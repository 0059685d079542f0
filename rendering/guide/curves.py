"""A performance's loudness and tempo at each onset of its score."""

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.music.alignment import Alignment
from rendering.music.velocity import velocity_to_db


def expression_curves(aligned: Alignment) -> pd.DataFrame:
    """``loudness_db`` is that of the loudest note sounding, against the piece's median."""
    time_map, bars = aligned.time_map, aligned.score.bars
    notes = aligned.matched[aligned.matched["grace_order"] == aligned.matched["grace_order"].min()]
    onsets = notes.groupby("onset_quarters")["bar_index"].min()
    quarters, own = onsets.index.to_numpy(float), bars.iloc[onsets.to_numpy()]
    levels = velocity_to_db(_loudest_sounding(notes, quarters))
    return pd.DataFrame(
        {
            "quarters": quarters,
            "seconds": time_map.to_seconds(quarters),
            "loudness_db": levels - np.median(levels),
            "tempo_qpm": 60 / time_map.period_at(quarters),
            "bar_index": own.index,
            "written_index": own["written_index"].to_numpy(),
            "offset_quarters": quarters - own["onset_quarters"].to_numpy(),
            "is_repeat": bars["written_index"].duplicated().to_numpy()[own.index],
        }
    )


def _loudest_sounding(notes: pd.DataFrame, quarters: Floats) -> Floats:
    """Held notes count, or the curve would drop wherever the accompaniment moves alone."""
    firsts = np.searchsorted(quarters, notes["onset_quarters"])
    stops = np.searchsorted(quarters, notes["onset_quarters"] + notes["duration_quarters"] - 1e-6)
    loudest = np.ones(len(quarters))
    for first, stop, velocity in zip(
        firsts, stops.clip(firsts + 1), notes["velocity"], strict=True
    ):
        loudest[first:stop] = loudest[first:stop].clip(velocity)
    return loudest
