"""Fits all the parameters that a model file of `pianist` holds."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from joblib import Parallel, delayed

from rendering.base.progress import progress
from rendering.errors import RenderingError
from rendering.models.base import Parameters
from rendering.models.keyboard.onsets import Onsets
from rendering.models.pianist.batches import Example, PassageSampler
from rendering.models.pianist.ensemble import TREE_TARGETS
from rendering.models.pianist.features import Scaling, features_of
from rendering.models.pianist.options import PianistOptions
from rendering.models.pianist.piece_level import (
    Regression,
    Summary,
    piece_features,
    tempo_features,
    tempo_sections,
)
from rendering.models.pianist.targets import (
    NOTE_TARGETS,
    SECTION_ONSETS,
    played_tempo_qpm,
    targets_of,
)
from rendering.models.pianist.trees import Trees
from rendering.music.alignment import Alignment

# Bounds the memory and time that a very large corpus takes.
_MOST_TREE_ROWS = 500_000
_STEPS_PER_ROOT_ONSET = 6.5


def fit_parameters(alignments: Sequence[Alignment], options: PianistOptions) -> Parameters:
    try:
        # Imported late, so that rendering needs neither.
        import lightgbm  # noqa: F401

        from rendering.models.pianist.train import train_network
    except (ImportError, OSError) as error:
        raise RenderingError(
            f"training pianist needs JAX, Optax and LightGBM ({error}). Install the extra "
            "'neural': pip install jax optax lightgbm."
        ) from None
    pieces = [Onsets(alignment.score, played_tempo_qpm(alignment)) for alignment in alignments]
    examples = [
        Example(features_of(onsets), targets_of(alignment, onsets))
        for alignment, onsets in progress(
            zip(alignments, pieces, strict=True), "Measuring", len(pieces)
        )
    ]
    scalings = {
        "notes": Scaling.fit([example.features.notes for example in examples]),
        "onsets": Scaling.fit([example.features.onsets for example in examples]),
    }
    passages = PassageSampler(examples, *scalings.values())
    steps = options.steps or round(_STEPS_PER_ROOT_ONSET * sum(map(len, pieces)) ** 0.5)

    def network(number: int) -> Parameters:
        random = np.random.default_rng([options.seed, number])
        weights = train_network(passages, options.units, steps, random)
        return {
            f"network{number}.{name}": values.astype(np.float16) for name, values in weights.items()
        }

    tasks: list[Callable[[], Parameters]] = [
        *(functools.partial(network, number) for number in range(options.networks)),
        *(functools.partial(_trees, examples, target, options) for target in TREE_TARGETS),
    ]
    # Both libraries release the interpreter's lock, and threads share the examples.
    results = Parallel(n_jobs=-1, backend="threading", return_as="generator")(
        delayed(t)() for t in tasks
    )
    arrays = {
        f"{name}.{field}": values
        for name, scaling in scalings.items()
        for field, values in scaling._asdict().items()
    }
    for learnt in (
        *progress(results, "Training", len(tasks)),
        *_piece_level_regressions(pieces, examples),
    ):
        arrays.update(learnt)
    has_pedal = any(np.nansum(example.targets.onsets[:, 3]) for example in examples)
    return arrays | {"has_pedal": np.array(has_pedal)}


def _trees(examples: Sequence[Example], target: str, options: PianistOptions) -> Parameters:
    random = np.random.default_rng(options.seed)
    share = _MOST_TREE_ROWS / sum(len(example.features.notes) for example in examples)
    rows, values, weights = [], [], []
    for example in examples:
        features, targets = example
        if target == "tempo":
            inputs, played = features.onset_rows(), targets.onsets[:, :3].sum(axis=1).clip(-5, 5)
        else:
            inputs, played = features.note_rows(), targets.notes[:, NOTE_TARGETS.index(target)]
        kept = np.isfinite(played) & (random.random(len(played)) < share)
        rows.append(inputs[kept])
        values.append(played[kept])
        weights.append(np.full(kept.sum(), example.importance / len(played)))
    data = np.vstack(rows), np.concatenate(values), np.concatenate(weights)
    return Trees.grow(*data, options.trees, options.seed).arrays(f"trees.{target}")


def _piece_level_regressions(
    pieces: Sequence[Onsets], examples: Sequence[Example]
) -> list[Parameters]:
    characters = [piece_features(onsets) for onsets in pieces]
    wanted = {
        "velocity_mean": [example.targets.velocity_mean for example in examples],
        "velocity_spread": [np.log(max(e.targets.velocity_spread, 0.1)) for e in examples],
        "tempo_spread": [np.log(max(e.targets.tempo_spread, 0.001)) for e in examples],
    }
    motions: list[Summary] = []
    tempos = []
    for onsets in pieces:
        for rows, section in tempo_sections(onsets.score):
            own = np.unique(onsets.of_note[rows])
            if len(own) >= min(SECTION_ONSETS, len(onsets) / 8) or not motions:
                # A section with a tempo word also teaches how to do without one.
                for with_word in sorted({True, section.notes["tempo_word"][0] == ""}):
                    motions.append(tempo_features(section, with_word=with_word))
                    tempos.append(np.log(60 / np.median(onsets.periods[own])))
    return [
        *(Regression.fit(characters, values).arrays(name) for name, values in wanted.items()),
        Regression.fit(motions, tempos).arrays("tempo_qpm"),
    ]
