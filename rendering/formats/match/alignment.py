"""The alignment in a match file, against its own score or against the MusicXML it names."""

import re
from collections import defaultdict
from collections.abc import Container
from statistics import median

import numpy as np

from rendering.formats.match.reader import MatchFile
from rendering.formats.match.score import parse_match_score
from rendering.formats.notation.repeats import RepeatStructure
from rendering.formats.notation.tables import to_notation
from rendering.formats.notation.unfold import unfold
from rendering.music.alignment import Alignment
from rendering.music.score import Notation, Score

_LEAST_SHARED_IDS = 0.9


def shares_note_ids(file: MatchFile, notation: Notation) -> bool:
    """Whether the match file was made with this edition of the score."""
    known = set(notation.notes["source_id"])
    shared = sum(_source_id(line.id, known) in known for line in file.score_lines)
    return shared > 0 and shared >= _LEAST_SHARED_IDS * len(file.score_lines)


def _source_id(match_id: str, known: Container[str]) -> str:
    return match_id if match_id in known else re.sub(r"-\d+$", "", match_id)


def match_alignment(file: MatchFile, notation: Notation | None = None) -> Alignment:
    """With ``notation`` the score has the dynamics and slurs, which match files lack."""
    performance, file_rows = file.performance()
    row_of_played = np.append(np.argsort(file_rows), -1)
    if notation is None:
        score = unfold(to_notation(parse_match_score(file)))
        score_rows = {name: row for row, name in enumerate(score.notes["id"])}
    else:
        score, score_rows = _unfold_as_played(file, notation)

    played_rows = np.full(len(score.notes), -1)
    for line in file.score_lines:
        if line.id in score_rows:
            played_rows[score_rows[line.id]] = row_of_played[line.played]
    ornament_rows = np.full(len(performance.notes), -1)
    for played, name in file.ornaments.items():
        ornament_rows[row_of_played[played]] = score_rows.get(name, -1)
    return Alignment(score, performance, played_rows, ornament_rows).with_ornaments()


def _unfold_as_played(file: MatchFile, notation: Notation) -> tuple[Score, dict[str, int]]:
    """The score in the performer's order of bars, and the row in it of each match id."""
    bar_of = dict(zip(notation.notes["source_id"], notation.notes["bar_index"], strict=True))
    # A visit to a bar is known by the "-2" that the second pass adds to its ids.
    visits: dict[tuple[int, str], list[tuple[str, str, float]]] = defaultdict(list)
    for line in file.score_lines:
        source_id = _source_id(line.id, bar_of)
        if source_id in bar_of:
            visit = (bar_of[source_id], line.id.removeprefix(source_id))
            visits[visit].append((line.id, source_id, line.start_beats))

    struck = set(notation.notes["bar_index"][~notation.notes["tie_stop"]])
    repeats = RepeatStructure(notation.bars)
    order: list[int] = []
    place: dict[str, tuple[str, int]] = {}
    for visit in sorted(visits, key=lambda visit: median(start for *_, start in visits[visit])):
        order += repeats.bars_between(order[-1] if order else -1, visit[0], struck)
        place |= {name: (source_id, len(order)) for name, source_id, _ in visits[visit]}
        order.append(visit[0])
    order += repeats.bars_after(order, struck)
    score = unfold(notation, order)
    keys = zip(score.notes["source_id"], score.notes["bar_index"], strict=True)
    rows = {key: row for row, key in enumerate(keys)}
    return score, {name: rows[key] for name, key in place.items() if key in rows}
