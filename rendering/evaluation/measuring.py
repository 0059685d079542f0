"""The same measurements for a human's performance and for a model's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rendering.expression import FEATURES, TEMPO_RANGE_QPM, measure
from rendering.models.base import Model, aligned_rendering
from rendering.models.deadpan import Deadpan
from rendering.music.alignment import Alignment
from rendering.music.phrase_features import phrase_features
from rendering.music.phrases import phrases_of
from rendering.music.voices import melody_rows

CURVE_COLUMNS = ["phrase", "note", "duration", "onset", "loudness"]


def render_at_human_tempo(model: Model, human: Alignment, seed: int) -> Alignment:
    """The model's rendering at the human's basic tempo, on the notes that the human played."""
    time_map = human.time_map
    usual = 60 / float(np.median(time_map.period_at(time_map.quarters)))
    marked = model.basic_tempo_qpm(human.score)
    opening = float(np.clip(usual * marked[0] / np.median(marked), *TEMPO_RANGE_QPM))
    rendered = aligned_rendering(model, human.score, seed=seed, tempo_qpm=opening)
    rows = rendered.played_rows.copy()
    rows[human.played_rows < 0] = -1
    return replace(rendered, played_rows=rows)


def note_measurements(aligned: Alignment) -> pd.DataFrame:
    notes = aligned.matched
    measured = measure(aligned)[list(FEATURES)]
    # Tempo belongs to an onset, so a chord counts once.
    measured["tempo"] = measured["tempo"].mask(notes["onset_quarters"].duplicated())
    return (
        notes[["id", "onset_quarters", "pitch"]].rename(columns={"id": "score_id"}).join(measured)
    )


def phrase_curves(aligned: Alignment) -> pd.DataFrame:
    """Lyu's three features for each melody note of each phrase."""
    tune = aligned.matched.loc[
        aligned.matched.index.intersection(pd.Index(melody_rows(aligned.score)))
    ]
    tune = tune[
        ["onset_quarters", "duration_quarters", "onset_seconds", "duration_seconds", "velocity"]
    ]
    # Nominal lengths are deadpan's: shorter than written where another note takes over the key.
    nominal = Deadpan.untrained().render(aligned.score, tempo_qpm=60).notes.set_index("score_id")
    ids = aligned.score.notes["id"][tune.index]
    tune = tune.assign(duration_quarters=nominal["duration_seconds"][ids].to_numpy())
    curves = [
        phrase_features(own).assign(phrase=number, note=range(len(own)))
        for number, phrase in enumerate(phrases_of(aligned.score), start=1)
        if len(own := tune[phrase.holds(tune)]) > 1
    ]
    return (
        pd.concat(curves)[CURVE_COLUMNS]
        if curves
        else pd.DataFrame(columns=CURVE_COLUMNS, dtype=float)
    )
