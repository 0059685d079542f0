"""A model's spread of velocity and tempo as a ratio to the humans', on works that it has not heard.

python -m benchmarks.spread pianist vienna4x22 batik
"""

import sys

import pandas as pd
from joblib import Parallel, delayed

import rendering
from rendering.corpora.corpus import Recording
from rendering.evaluation.measuring import note_measurements, render_at_human_tempo


def spreads(name: str, recording: Recording) -> list[tuple[str, str, float, float]]:
    human = recording.load()
    players = {
        "human": human,
        "model": render_at_human_tempo(rendering.load_model(name), human, seed=0),
    }
    return [
        (recording.piece, player, a.matched["velocity"].std(), note_measurements(a)["tempo"].std())
        for player, a in players.items()
    ]


def main(name: str, *corpora: str) -> None:
    heard = rendering.load_model(name).card.works
    for corpus in corpora:
        unheard = [r for r in rendering.open_corpus(corpus).recordings if r.work not in heard]
        results = Parallel(n_jobs=-1)(delayed(spreads)(name, recording) for recording in unheard)
        rows = [row for result in results for row in result]
        table = pd.DataFrame(rows, columns=["piece", "player", "velocity", "tempo"])
        means = table.groupby(["player", "piece"]).mean()
        ratios = means.loc["model"] / means.loc["human"]
        ratios.loc[f"all of {corpus}"] = means.loc["model"].mean() / means.loc["human"].mean()
        print(ratios.round(2).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
