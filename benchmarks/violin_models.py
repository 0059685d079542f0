"""Ortega's Table 3, on the violin recordings: each movement is predicted from the others."""

import numpy as np
import pandas as pd

import rendering
from rendering.corpora.corpus import Corpus
from rendering.evaluation.folds import make_folds
from rendering.models.phrase_knn.melody import PlayedMelody
from rendering.models.registry import model_class
from rendering.models.training import fit_model

NOTE_LEVEL = ("note-svm", "note-network", "note-knn", "note-forest")
SETTINGS = [
    *((name, {"markings": markings}) for name in NOTE_LEVEL for markings in (False, True)),
    *(("phrase-knn", {"k": k}) for k in (1, 3)),
    ("deadpan", {}),
]


def predicted(model: rendering.Model, human: rendering.Alignment) -> pd.DataFrame:
    """The melody's velocities. The model is given the performance's L and R."""
    played = PlayedMelody.of(human)
    level, extent = played.level_and_range()
    relative = np.zeros(len(played.loudness))
    if model.needs_training:
        rendered = PlayedMelody.of(
            rendering.Alignment.by_score_id(human.score, model.render(human.score))
        )
        relative = (rendered.loudness - model.balance.level) / model.balance.extent
    table = pd.DataFrame({"human": played.loudness, "model": level + extent * relative})
    return table.dropna()


def scores(corpus: Corpus, name: str, options: dict, *, by_movement: bool) -> pd.Series:
    """Means over the movements."""
    kind, rows = model_class(name), []
    count = len(corpus.recordings)
    for fold in make_folds(corpus.recordings, count, by_performer=False, by_movement=by_movement):
        training = {recording: recording.load() for recording in fold.train}
        model = fit_model(kind, kind.parse_options(options), corpus, training)
        for recording in fold.test:
            notes = predicted(model, recording.load())
            r = notes["human"].corr(notes["model"]) if notes["model"].nunique() > 1 else np.nan
            rows.append({"r": r, "mae": (notes["human"] - notes["model"]).abs().mean()})
    table = pd.DataFrame(rows)
    return pd.Series({**table.mean(), "lowest r": table["r"].min(), "highest r": table["r"].max()})


if __name__ == "__main__":
    violin = rendering.open_corpus("bach-violin")
    for by_movement in (True, False):
        print(f"Leaving out one {'movement' if by_movement else 'work'}")
        table = {
            f"{name} {options}": scores(violin, name, options, by_movement=by_movement)
            for name, options in SETTINGS
        }
        print(pd.DataFrame(table).T.round(2).to_string())
