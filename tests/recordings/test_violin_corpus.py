from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from django.conf import settings
from django.core.management import call_command

import rendering
from benchmarks.recordings import onset_errors
from evalsite.building.build import build_study
from evalsite.ops.loading import load_study
from evalsite.results import description


def test_the_corpus_keeps_its_onsets_and_its_template_and_tables_run(corpus, db, tmp_path, capsys):
    """In one test, so that the recordings are decoded once."""
    violin = corpus("bach-violin")
    errors = pd.concat(onset_errors(recording, recording.load()) for recording in violin.recordings)
    assert (errors.abs() < 0.002).mean() > 0.99

    study = load_study(settings.RECITAL_FIXTURES / "templates" / "ortega.yaml")
    build_study(study)
    clips = description.clips_of(study)
    assert len({clip.file for clip in clips}) == 24 and description.warnings(study, clips) == []
    assert {tuple(clip.recipe["instruments"]) for clip in clips} == {("violin",)}

    flags = ["--corpus=bach-violin", "--model=note-knn", "--by-movement", "--workers=1"]
    call_command("evaluate", *flags, "-o", tmp_path)
    folds = pd.read_csv(tmp_path / "predictions.csv").groupby("fold")["piece"].nunique()
    assert list(folds) == [1] * 5 and "other movements" in capsys.readouterr().err


def test_onsets_that_count_from_another_start_are_refused(corpus):
    recording = corpus("bach-violin").recording("bwv1002_mov6")
    assert recording.within_seconds == (1, 106)
    with pytest.raises(rendering.RenderingError, match=r"sound 1\.0 s later than they are listed"):
        replace(recording, within_seconds=None).load()


def test_onsets_of_another_take_or_sample_rate_are_refused_and_a_persons_taps_are_not(corpus):
    violin = corpus("bach-violin")
    borea, double = violin.recording("bwv1002_mov7"), violin.recording("bwv1002_mov8")
    own, other = (np.unique(pd.read_csv(r.onsets)["start"]) for r in (borea, double))

    def aligned(starts):
        listed = "\n".join(f"{start:.3f}" for start in starts).encode()
        return rendering.read_alignment(borea.performance, borea.score, listed)

    for wrong in (other, own * 44.1 / 48):
        with pytest.raises(rendering.RenderingError, match="no better than by chance"):
            aligned(wrong)
    assert aligned(own + np.random.default_rng(0).normal(0, 0.04, len(own))).match_rate > 0.98
