"""How far backing-off must go to choose as a search of all cases does (Okumura et al., §3.1)."""

import numpy as np
import pandas as pd

from rendering.base.arrays import Integers
from rendering.models.laminae.search import back_off, candidate_counts, select_cases
from rendering.models.laminae.tree import START, STOP, Tree

THETAS = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0)


def concordance(tree: Tree, paths: Integers, limit: int) -> pd.DataFrame:
    """One row for each θ, for a single line of directions with these paths."""
    previous = np.arange(len(paths)) - 1
    reference = select_cases(tree, paths, previous)
    rows = []
    for theta in THETAS:
        kept = back_off(tree, paths, theta)
        counts = candidate_counts(tree, kept)
        # The best of all sequences is also the best among fewer cases that include it.
        top = tree.nodes[kept[np.arange(len(kept)), (kept >= 0).sum(axis=1) - 1]]
        within = ((top[:, START] <= reference) & (reference < top[:, STOP])).all()
        chosen = reference if within else select_cases(tree, kept, previous)
        rows.append(
            {
                "theta": theta,
                "share_of_cases": counts.sum() / candidate_counts(tree, paths).sum(),
                "concordance": np.mean(chosen == reference),
                "concordance_as_rendered": np.mean(
                    select_cases(tree, kept, previous, limit) == reference
                ),
            }
        )
    return pd.DataFrame(rows)
