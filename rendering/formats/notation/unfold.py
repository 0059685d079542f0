"""Lays written bars out in playing order and joins ties."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pandas as pd

from rendering.base import limits
from rendering.base.arrays import Floats
from rendering.errors import RenderingError
from rendering.formats.notation.repeats import RepeatStructure
from rendering.music.score import Notation, Score

_FIRST_COLUMNS = ["id", "source_id", "onset_quarters", "duration_quarters", "pitch"]
_LARGEST_DENOMINATOR = 1_000_000
# What the later notes of a tie hand to the note that sounds.
_INHERITED = ("fermata", "slur_end")


def unfold(notation: Notation, order: Sequence[int] | None = None) -> Score:
    """The score with its written bars played in ``order``; by default, as the repeats say."""
    if order is None:
        order = RepeatStructure(notation.bars).playing_order()
    bars = notation.bars.iloc[list(order)].reset_index(names="written_index")
    starts = list(accumulate(_exact(bars["length_quarters"].to_numpy()), initial=Fraction(0)))
    bars.insert(0, "onset_quarters", [float(start) for start in starts[:-1]])

    rows_of_bar = notation.notes.groupby("bar_index").indices
    rows = [rows_of_bar.get(bar, np.empty(0, dtype=int)) for bar in order]
    counts = [len(bar_rows) for bar_rows in rows]
    if sum(counts) > limits.NOTES:
        raise RenderingError(
            f"the repeats unfold to {sum(counts):,} notes, over the limit of {limits.NOTES:,}. "
            "Check the repeat counts."
        )
    if not sum(counts):
        raise RenderingError("the repeats and endings skip every note. Check their numbers.")
    notes = notation.notes.iloc[np.concatenate(rows)].reset_index(drop=True)
    notes["bar_index"] = np.repeat(np.arange(len(order)), counts)
    offsets = _exact(notes["offset_quarters"].to_numpy())
    # Summed as fractions, so that simultaneous notes have the very same onset.
    notes["onset_quarters"] = [
        float(starts[bar] + offset) for bar, offset in zip(notes["bar_index"], offsets, strict=True)
    ]
    notes["id"] += np.repeat(_pass_suffixes(order), counts)
    notes = notes.sort_values(
        ["onset_quarters", "grace_order", "pitch"],
        ascending=[True, False, True],
        kind="stable",
        ignore_index=True,
    )
    notes = _join_ties(notes).drop(columns=["offset_quarters", "tie_start", "tie_stop"])
    others = [column for column in notes if column not in _FIRST_COLUMNS]
    return Score(notes=notes[[*_FIRST_COLUMNS, *others]], bars=bars, notation=notation)


def _exact(values: Floats) -> list[Fraction]:
    """The fractions that these floats were rounded from."""
    fractions = {v: Fraction(v).limit_denominator(_LARGEST_DENOMINATOR) for v in set(values)}
    return [fractions[value] for value in values]


def _pass_suffixes(order: Sequence[int]) -> list[str]:
    visits: Counter[int] = Counter()
    suffixes = []
    for bar in order:
        visits[bar] += 1
        suffixes.append(f"@{visits[bar]}" if visits[bar] > 1 else "")
    return suffixes


def _join_ties(notes: pd.DataFrame) -> pd.DataFrame:
    """A tie joins a note to the one that ends where it begins. Loose ends sound on their own."""
    onsets = notes["onset_quarters"].to_numpy()
    durations = notes["duration_quarters"].to_numpy(copy=True)
    pitches, parts, voices, graces, starts, stops = (
        notes[name].to_numpy()
        for name in ("pitch", "part", "voice", "grace_order", "tie_start", "tie_stop")
    )
    inherited = {name: notes[name].to_numpy(copy=True) for name in _INHERITED}
    sounds = np.ones(len(notes), dtype=bool)
    held: set[int] = set()
    waiting: dict[tuple[int, int, float], list[int]] = {}
    for row in np.flatnonzero(starts | stops).tolist():
        head = row
        heads = waiting.get((parts[row], pitches[row], round(onsets[row], 6)))
        if stops[row] and heads and not graces[row]:
            head = next((h for h in heads if voices[h] == voices[row]), heads[0])
            heads.remove(head)
            sounds[row] = False
            # A grace note tied on is struck early and then held for the principal note's time.
            if graces[head] and head not in held:
                durations[head] = 0
            held.add(head)
            durations[head] = float(sum(_exact(durations[[head, row]])))
            for flags in inherited.values():
                flags[head] |= flags[row]
        if starts[row]:
            end = onsets[head] + (0 if graces[row] else durations[head])
            waiting.setdefault((parts[row], pitches[row], round(end, 6)), []).append(head)
    return notes.assign(duration_quarters=durations, **inherited)[sounds].reset_index(drop=True)
