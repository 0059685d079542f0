"""Melody and harmony models for each hand, as linear-chain conditional random fields.

T. H. Kim, S. Fukayama, T. Nishimoto and S. Sagayama, "Performance Rendering for Polyphonic Piano
Music with a Combination of Probabilistic Models for Melody and Harmony", §3.

The paper does not say how its four estimates are combined (step 4). Here:
- The averages in equations 1 and 2 carry the global expression, which the paper leaves out. In
  rendering they are constant: the basic tempo, and each outer voice's mean velocity in training.
- The hands share one tempo, or they would drift apart. The faster-moving voice sets it.

`parameters` and `learning` each state one departure.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd
from pydantic import Field

from rendering import expression
from rendering.base.arrays import Floats, Integers
from rendering.base.progress import progress
from rendering.errors import RenderingError
from rendering.models import base
from rendering.models.crf.chain import Chain
from rendering.models.crf.features import harmony_features, melody_features
from rendering.models.crf.hands import Hand, split_hands
from rendering.models.crf.parameters import harmony_parameters, melody_parameters
from rendering.models.model_file import Card
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.score import Score

_SIDES = ("right", "left")
_ROLES = ("melody", "harmony")


class Options(base.Options):
    at_rendering = ("melody_only",)

    melody_only: bool = False
    labels: int = Field(default=32, ge=2, le=128)
    l2: float = Field(default=10.0, ge=0)
    iterations: int = Field(default=40, ge=1, le=10_000)
    seed: int = Field(default=0, ge=0)


class Crf(base.Model):
    name = "crf"
    options_type = Options

    def __init__(self, parameters: base.Parameters, card: Card) -> None:
        super().__init__(parameters, card)
        self.chains = {name: Chain.from_arrays(parameters, name) for name in parameters["chains"]}
        self.velocities = dict(zip(_SIDES, map(float, parameters["velocities"]), strict=True))

    @classmethod
    def fit(cls, alignments: Sequence[Alignment], options: Options) -> base.Parameters:
        # Imported late, so that rendering loads neither CRFsuite nor scikit-learn.
        from rendering.models.crf.train import chain_from_tagger, quantise, train_tagger

        examples = _examples(alignments)
        if not examples:
            raise RenderingError(
                "crf found no played melody note to learn from. Check the corpus with "
                "'recital corpus check'."
            )
        arrays = {"chains": np.array(list(examples)), "velocities": _mean_velocities(alignments)}
        for name, (features, values, sequences) in progress(examples.items(), "Training chains"):
            centres, labels = quantise(values, options.labels, np.random.default_rng(options.seed))
            with train_tagger(
                features, labels, sequences, l2=options.l2, iterations=options.iterations
            ) as tagger:
                arrays |= chain_from_tagger(tagger, centres).to_arrays(name)
        return arrays

    def estimate(self, side: str, role: str, hand: Hand) -> pd.DataFrame:
        """Steps 2 and 3 of generating: the parameters of a hand's melody or harmony notes."""
        features, sequences = _inputs(role, hand)
        estimated = {}
        for parameter, table in features.items():
            # Where training had no such notes, the other hand's chain stands in, or else none.
            names = (f"{each}-{role}-{parameter}" for each in (side, *_SIDES))
            chain = next((self.chains[name] for name in names if name in self.chains), None)
            values = chain.centres[chain.decode(table, sequences)] if chain else 0.0
            estimated[parameter] = pd.Series(values, index=table.index, dtype=float)
        return pd.DataFrame(estimated)

    def _perform(self, score: Score, tempo_qpm: Floats, random: np.random.Generator) -> Performance:
        notes, hands = score.notes, split_hands(score)
        onsets = notes["onset_quarters"].to_numpy()
        velocity = np.full(len(notes), self.velocities["right"])
        articulation, lead_quarters = np.zeros(len(notes)), np.zeros(len(notes))
        if self.options.melody_only:
            hands.pop("left", None)
        melodies = {side: self.estimate(side, "melody", hand) for side, hand in hands.items()}

        for side, hand in hands.items():
            # §4.3: the comparison copies the upper outer voice's expression to all other notes.
            own_rows = np.concatenate([hand.melody.index, hand.harmony.index, hand.graces.index])
            rows = np.arange(len(notes)) if self.options.melody_only else own_rows
            outer = melodies[side].iloc[_latest_melody_note(hand, onsets[rows])]
            velocity[rows] = self.velocities[side] * np.exp(outer["loudness"])  # (2)
            articulation[rows] = outer["duration"]  # (3)
            if not self.options.melody_only:
                inner = self.estimate(side, "harmony", hand)
                lead_quarters[inner.index] = inner["onset"]  # (4)
                velocity[inner.index] *= np.exp(inner["loudness"].to_numpy())  # (5)
                articulation[inner.index] += inner["duration"].to_numpy()  # (6)

        factors = _tempo_factors(hands, melodies, onsets)
        periods = _preserve_total_duration(60 / tempo_qpm, np.exp(-factors), onsets)  # (1)
        return expression.play(
            score,
            velocity=velocity,
            seconds_per_quarter=periods,
            timing=-_centre_chord_timing(notes, lead_quarters) * periods,
            articulation=articulation,
        )

    def diagnostics(self, alignments: Sequence[Alignment]) -> dict[str, pd.DataFrame]:
        rows = []
        for name, (features, human, sequences) in _examples(alignments).items():
            if chain := self.chains.get(name):
                labels = chain.decode(features, sequences)
                estimated = chain.centres[labels]
                both_vary = np.ptp(estimated) > 0 and np.ptp(human) > 0
                rows.append(
                    {
                        "chain": name,
                        "notes": len(human),
                        "labels": len(chain.centres),
                        "labels used": len(np.unique(labels)),
                        "human SD": human.std(),
                        "model SD": estimated.std(),
                        "r": np.corrcoef(estimated, human)[0, 1] if both_vary else np.nan,
                    }
                )
        return {"Each chain against the human (equations 1 to 6)": pd.DataFrame(rows)}


def _inputs(role: str, hand: Hand) -> tuple[dict[str, pd.DataFrame], Integers]:
    """Features and sequence numbers. A melody is one sequence, and so is each harmony."""
    if role == "melody":
        return melody_features(hand), np.zeros(len(hand.melody), dtype=np.int64)
    return harmony_features(hand), hand.harmony["outer_row"].to_numpy()


def _measured(alignment: Alignment) -> Iterator[tuple[str, pd.DataFrame, Floats, Integers]]:
    for (side, hand), role in product(split_hands(alignment.score).items(), _ROLES):
        features, sequences = _inputs(role, hand)
        measure = melody_parameters if role == "melody" else harmony_parameters
        for parameter, values in measure(alignment, hand).items():
            name = f"{side}-{role}-{parameter}"
            yield name, features[str(parameter)], values.to_numpy(), sequences


def _examples(
    alignments: Sequence[Alignment],
) -> dict[str, tuple[pd.DataFrame, Floats, Integers]]:
    """For each chain: the features, values and sequence numbers of all notes that have a value."""
    found = defaultdict(list)
    for alignment in progress(alignments, "Measuring performances"):
        if alignment.matched.empty:
            continue
        for name, features, values, sequences in _measured(alignment):
            known = np.isfinite(values)
            if known.any():
                # The notes on either side of a gap are no neighbours, so a gap ends a sequence.
                starts = np.append(True, (np.diff(sequences) != 0) | ~known[:-1])
                found[name].append((features[known], values[known], starts[known]))
    examples: dict[str, tuple[pd.DataFrame, Floats, Integers]] = {}
    for name, pieces in found.items():
        tables, all_values, all_starts = zip(*pieces, strict=True)
        numbers = np.cumsum(np.concatenate(all_starts))
        examples[name] = pd.concat(list(tables)), np.concatenate(all_values), numbers
    return examples


def _mean_velocities(alignments: Sequence[Alignment]) -> Floats:
    """Of the right and the left outer voice. One that was never heard takes the other's."""
    heard = pd.concat(
        pd.DataFrame({side: alignment.matched["velocity"].reindex(hand.melody.index)})
        for alignment in alignments
        for side, hand in split_hands(alignment.score).items()
    )
    means = heard.mean().reindex(_SIDES)
    return means.fillna(means.mean()).to_numpy(float)


def _latest_melody_note(hand: Hand, onsets: Floats) -> Integers:
    """The position in the outer voice of its latest note at each onset, or else of its first."""
    following = np.searchsorted(hand.melody["onset_quarters"].to_numpy(), onsets, side="right")
    return np.maximum(following - 1, 0)


def _tempo_factors(
    hands: Mapping[str, Hand], melodies: Mapping[str, pd.DataFrame], onsets: Floats
) -> Floats:
    """The factor of the voice whose current note spans the least, or the mean of both."""
    if not hands:
        return np.zeros(len(onsets))
    factors, spans = [], []
    for side, hand in hands.items():
        latest, starts = _latest_melody_note(hand, onsets), hand.melody["onset_quarters"].to_numpy()
        factors.append(melodies[side]["tempo"].to_numpy()[latest])
        span = np.diff(starts, append=np.inf).round(6)[latest]
        spans.append(np.where(onsets < starts[0], np.inf, span))
    return np.asarray(np.average(factors, axis=0, weights=spans == np.min(spans, axis=0)))


def _preserve_total_duration(periods: Floats, stretch: Floats, onsets: Floats) -> Floats:
    """The stretched periods, scaled so that the piece takes as long as it did without."""
    seconds = np.diff(onsets, append=onsets[-1]) * periods
    if not seconds.any():
        return periods
    return np.asarray(periods * stretch / np.average(stretch, weights=seconds))


def _centre_chord_timing(notes: pd.DataFrame, leads: Floats) -> Floats:
    """Centre the timing of each chord's notes.

    A chord's mean stays on the beat, where tempo was measured, and a unison stays one stroke.
    """
    chord = [notes["onset_quarters"].to_numpy(), notes["grace_order"].to_numpy()]
    strokes = pd.Series(leads).groupby([*chord, notes["pitch"].to_numpy()]).transform("mean")
    return (strokes - strokes.groupby(chord).transform("mean")).to_numpy()
