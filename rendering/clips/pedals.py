"""Pedalling cut to an excerpt."""

import pandas as pd

from rendering.music.note_tables import pedal_table


def pedals_within(moves: pd.DataFrame, start: float, end: float) -> pd.DataFrame:
    """A pedal that is down at ``start`` goes down there, and every pedal is up at ``end``."""
    rows = []
    for pedal, own in moves[moves["time_seconds"] < end].groupby("pedal"):
        earlier = own["time_seconds"] <= start
        kept = [(start, value) for value in own["value"][earlier].tail(1)]
        kept += zip(own["time_seconds"][~earlier], own["value"][~earlier], strict=True)
        position = 0
        for time, value in [*kept, (end, 0)]:
            if value != position:
                rows.append((time, str(pedal), value))
                position = value
    return pedal_table(rows)
