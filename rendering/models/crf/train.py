"""Quantises a parameter and trains its chain with CRFsuite (Kim et al., §3.3 and §3.4).

Departure: the likelihood is maximised by L-BFGS, not by stochastic gradient descent. The objective
is convex, so both approach the same weights, but CRFsuite's descent shuffles with the C library's
global generator, for which it takes no seed.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pycrfsuite
from sklearn.cluster import KMeans

from rendering.base.arrays import Floats, Integers
from rendering.models.crf.chain import Chain

# Values that differ by less are rounding errors, and deserve no labels of their own.
_DECIMALS = 6


def quantise(values: Floats, count: int, random: np.random.Generator) -> tuple[Floats, Integers]:
    """At most ``count`` rising centres, by k-means, and the label of each value."""
    distinct, labels, frequencies = np.unique(
        values.round(_DECIMALS), return_inverse=True, return_counts=True
    )
    if len(distinct) <= count:
        return distinct, labels
    # §3.4: drawn from the values' own distribution, so that probable values get narrow bins.
    initial = random.choice(distinct, count, replace=False, p=frequencies / len(values))
    means = KMeans(count, init=initial[:, None], n_init=1)
    means.fit(distinct[:, None], sample_weight=frequencies)
    centres = np.sort(means.cluster_centers_.ravel()).round(_DECIMALS)
    nearest = np.searchsorted((centres[:-1] + centres[1:]) / 2, values)
    used, labels = np.unique(nearest, return_inverse=True)
    return centres[used], labels


@contextmanager
def train_tagger(
    features: pd.DataFrame, labels: Integers, sequences: Integers, *, l2: float, iterations: int
) -> Iterator[pycrfsuite.Tagger]:
    """Train a CRFsuite tagger.

    Neighbouring rows with one number in ``sequences`` form a sequence.
    """
    settings = {
        "c2": l2,
        "max_iterations": iterations,
        # So that a step from one label to another that was never taken can be penalised.
        "feature.possible_transitions": True,
    }
    trainer = pycrfsuite.Trainer("lbfgs", settings, verbose=False)
    starts = np.flatnonzero(np.diff(sequences)) + 1
    for names, wanted in zip(
        np.split(features.to_numpy(), starts), np.split(labels.astype(str), starts), strict=True
    ):
        trainer.append(names.tolist(), wanted.tolist())
    with TemporaryDirectory() as folder, closing(pycrfsuite.Tagger()) as tagger:
        path = str(Path(folder) / "chain.crfsuite")
        trainer.train(path)
        tagger.open(path)
        yield tagger


def chain_from_tagger(tagger: pycrfsuite.Tagger, centres: Floats) -> Chain:
    """The tagger's weights as arrays. CRFsuite gives them to six decimals."""
    learnt = tagger.info()
    features = sorted({feature for feature, _ in learnt.state_features})
    row_of = {feature: row for row, feature in enumerate(features)}
    states = np.zeros((len(features), len(centres)))
    for (feature, label), weight in learnt.state_features.items():
        states[row_of[feature], int(label)] = weight
    transitions = np.zeros((len(centres), len(centres)))
    for (label, following), weight in learnt.transitions.items():
        transitions[int(label), int(following)] = weight
    return Chain(centres, np.array(features, dtype=str), states, transitions)
