"""String quartets from music21's corpus, synthesised with planted dynamics."""

import re
from xml.etree import ElementTree

import numpy as np

import rendering
from benchmarks.ensembles import (
    HELD_OUT,
    MODELS,
    TRAINING,
    planted_velocities,
    synthesised,
)
from benchmarks.synthetic import QUARTETS, played_with, share_within_100_ms, velocity_correlation
from rendering.formats.musicxml.document import partwise_root
from rendering.music.alignment import Alignment
from tests.music import MINUET, write

BARS = 64


def opening(folder, name):
    """The first bars of a movement, without repeats."""
    root = partwise_root((QUARTETS / name).read_bytes())
    for part in root.iterfind("part"):
        part[:] = part.findall("measure")[:BARS]
        for measure in part:
            measure[:] = [child for child in measure if child.tag != "barline"]
    return write(folder, re.sub(r"\W", "-", name) + ".xml", ElementTree.tostring(root))


def test_the_basis_models_recover_planted_dynamics_on_held_out_movements(tmp_path, jax):
    scores = [opening(tmp_path / "corpus", name) for name in TRAINING]
    held_out = [rendering.read_score(opening(tmp_path, name)) for name in HELD_OUT]

    def recorded(**options):
        for path in scores:
            synthesised(path, path.with_suffix(".wav"), **options)
        return rendering.open_corpus(tmp_path / "corpus")

    def recovery(model):
        wanted = (played_with(score, planted_velocities(score), 60) for score in held_out)
        notes = (model.render(score).notes for score in held_out)
        return np.mean([*map(velocity_correlation, notes, wanted)])

    corpus, minuet = recorded(), rendering.read_score(MINUET)
    for name in MODELS:
        rendering.train_model(name, corpus).save(tmp_path / "saved.model")
        model = rendering.load_model(tmp_path / "saved.model")
        assert "cello: pitch" in model.functions and recovery(model) > 0.6, name
        # It has never met a piano.
        levels = Alignment.by_score_id(minuet, model.render(minuet)).matched.groupby("dynamic")
        assert levels["velocity"].mean()["f"] > levels["velocity"].mean()["p"], name
    # The texture alone, which any recording shows, does not explain it.
    flat = rendering.train_model("basis-linear", recorded(planted=False, listed=True))
    assert abs(recovery(flat)) < 0.3


def test_a_whole_movement_is_followed_without_leaping_to_a_similar_passage(tmp_path):
    recording, planted = synthesised(QUARTETS / "mozart/k458/movement3.mxl", tmp_path / "a.wav")
    found = recording.load()
    assert found.match_rate == 1
    assert share_within_100_ms(found.performance.notes, planted) > 0.9
