"""Counts blunders on every score of the installed piano corpora, and draws the curves.

python -m benchmarks.blunders pianist rules --plots DIR
"""

from argparse import ArgumentParser
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from matplotlib.figure import Figure

import rendering
from rendering.base.arrays import Floats
from rendering.corpora.corpus import Recording
from rendering.corpora.registry import locate
from rendering.evaluation.blunders import KINDS, find_blunders
from rendering.models.base import aligned_rendering
from rendering.models.pianist.targets import played_tempo_qpm
from rendering.music.alignment import Alignment
from rendering.music.voices import melody_rows

CORPORA = ("sample", "vienna4x22", "batik", "asap", "clementi")
PLOTTED_ONSETS = 300


def check(recording: Recording, models: list[str], seed: int, plots: Path | None) -> pd.DataFrame:
    human = recording.load()
    played: dict[str, tuple[Alignment, Floats]] = {"human": (human, played_tempo_qpm(human))}
    for name in models:
        model = rendering.load_model(name)
        tempo = model.basic_tempo_qpm(human.score)
        played[name] = aligned_rendering(model, human.score, seed=seed, tempo_qpm=tempo[0]), tempo
    if plots:
        figure = draw({name: aligned for name, (aligned, _) in played.items()})
        figure.suptitle(recording.piece)
        figure.savefig(plots / f"{recording.piece.replace('/', '-')}.png")
    found = [find_blunders(*version).assign(player=name) for name, version in played.items()]
    return pd.concat(found).assign(piece=recording.piece)


def draw(played: dict[str, Alignment]) -> Figure:
    """The opening on the left, and the whole piece on the right."""
    figure = Figure((16, 6), layout="constrained")
    axes = figure.subplots(3, 2, sharex="col", height_ratios=(3, 3, 1))
    for row, (name, aligned) in enumerate(played.items()):
        clock, notes = aligned.time_map, aligned.matched
        tune = notes.loc[notes.index.intersection(pd.Index(melody_rows(aligned.score)))]
        pedals = aligned.performance.pedals.query("pedal == 'sustain'")
        style = {"color": "0.55" if name == "human" else f"C{row - 1}", "linewidth": 0.8}
        for tempo, loudness, pedal in axes.T:
            tempo.semilogy(
                clock.quarters, 60 / clock.period_at(clock.quarters), label=name, **style
            )
            loudness.plot(tune["onset_quarters"], tune["velocity"], **style)
            height = 0.8 * (pedals["value"] >= 64) - row
            pedal.step(clock.to_quarters(pedals["time_seconds"]), height, where="post", **style)
        axes[0, 0].set_xlim(0, np.max(clock.quarters[:PLOTTED_ONSETS]))
    for axis, label in zip(
        axes[:, 0], ("quarters a minute", "melody's velocity", "pedal"), strict=True
    ):
        axis.set_ylabel(label)
    axes[0, 0].legend()
    return figure


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+")
    parser.add_argument("--corpus", action="append", help="by default, all that are installed")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plots", type=Path, metavar="DIR")
    given = parser.parse_args()
    if given.plots:
        given.plots.mkdir(parents=True, exist_ok=True)
    corpora = [rendering.open_corpus(name) for name in given.corpus or filter(locate, CORPORA)]
    pieces = {r.piece: r for corpus in corpora for r in reversed(corpus.recordings)}.values()
    jobs = (delayed(check)(r, given.models, given.seed, given.plots) for r in pieces)
    found = pd.concat(Parallel(n_jobs=-1)(jobs), ignore_index=True)
    counts = pd.crosstab(found["player"], found["kind"])
    print(f"Blunders in {len(pieces)} scores, with one human performance of each:")
    print(counts.reindex(index=["human", *given.models], columns=KINDS, fill_value=0).to_string())
    print(found[found["player"] != "human"].drop_duplicates().to_csv(index=False))


if __name__ == "__main__":
    main()
