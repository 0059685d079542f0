"""Melodic similarity: the two contours of a phrase, and dynamic time warping between them.

F. J. M. Ortega, S. I. Giraldo, A. Perez and R. Ramirez, "Phrase-Level Modeling of Expression in
Violin Performances", §2, after Stammen and Pennycook.
"""

import numpy as np

from rendering.base.arrays import Floats, Integers
from rendering.base.compiled import compiled


def contours(pitches: Floats, durations: Floats) -> Floats:
    """A row for each note: semitones from the note before, and its duration over that note's."""
    melodic = np.append(0.0, np.diff(pitches))
    rhythmic = np.append(1.0, durations[1:] / durations[:-1])
    return np.column_stack([melodic, rhythmic])


@compiled
def nearest(phrase: Floats, cases: Floats, edges: Integers, k: int) -> tuple[Integers, Floats]:
    """The k cases closest to the phrase, nearest first, and their distances.

    Case c is ``cases[edges[c] : edges[c + 1]]``. Of equally close cases the earlier one wins.
    """
    k = min(k, len(edges) - 1)
    found = np.zeros(k, dtype=np.int64)
    distances = np.full(k, np.inf)
    # One row of the warping table: the least cost of reaching each note of the case.
    costs = np.empty(len(cases))
    for case in range(len(edges) - 1):
        first, stop = edges[case], edges[case + 1]
        for j in range(first, stop):
            costs[j] = np.inf
        for i in range(len(phrase)):
            diagonal = 0.0 if i == 0 else np.inf
            left = least = np.inf
            for j in range(first, stop):
                step = (phrase[i, 0] - cases[j, 0]) ** 2 + (phrase[i, 1] - cases[j, 1]) ** 2
                left = step + min(diagonal, costs[j], left)
                diagonal, costs[j] = costs[j], left
                least = min(least, left)
            # Costs only grow from row to row, so this case can no longer be among the k.
            if least >= distances[-1]:
                break
        distance, place = costs[stop - 1], k - 1
        if distance < distances[place]:
            while place > 0 and distances[place - 1] > distance:
                found[place], distances[place] = found[place - 1], distances[place - 1]
                place -= 1
            found[place], distances[place] = case, distance
    return found, distances
