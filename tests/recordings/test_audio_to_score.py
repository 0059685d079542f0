"""Onsets that are found in the sound, and the loudness that is measured there."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import soundfile

import rendering
from benchmarks.recordings import onset_errors, solo_recording
from benchmarks.synthetic import velocity_correlation
from tests.music import MINUET
from tests.sounds import RATE, TUNE, played, tones


@pytest.mark.parametrize(("repeat", "semitones"), [(True, 0), (False, 0), (True, -1.2)])
def test_the_onsets_and_repeats_are_found_at_any_tuning(repeat, semitones):
    rows = played(repeat=repeat)
    found = rendering.read_alignment(tones(rows + np.array([0, 0, semitones, 0])), TUNE)
    np.testing.assert_allclose(found.matched["onset_seconds"], rows[:, 0], atol=0.04)
    assert found.match_rate == 1 and found.confidence > 0.9


def test_a_grace_note_is_put_ahead_of_its_beat_and_a_long_pause_is_followed():
    rows = played()
    rows[12:, 0] += 3
    notes = rendering.read_alignment(tones(rows), TUNE.replace(b"e2", b"{f}e2")).matched
    grace = notes["grace_order"] > 0
    np.testing.assert_allclose(notes["onset_seconds"][~grace], rows[:, 0], atol=0.04)
    assert rows[15, 0] - 0.12 < notes["onset_seconds"][grace].item() < rows[15, 0] - 0.02


def test_applause_at_either_end_is_passed_over_and_the_channels_may_be_opposed():
    rows, noise = played(), np.random.default_rng(0).normal(0, 0.1, 5 * RATE)
    samples = np.concatenate([noise, soundfile.read(io.BytesIO(tones(rows)))[0], noise])
    soundfile.write(file := io.BytesIO(), np.column_stack([samples, -samples]), RATE, format="WAV")
    found = rendering.read_alignment(file.getvalue(), TUNE)
    np.testing.assert_allclose(found.matched["onset_seconds"], 5 + rows[:, 0], atol=0.04)


def test_a_recording_that_stops_within_a_bar_omits_the_rest():
    rows = played()[:17]
    found = rendering.read_alignment(tones(rows), TUNE)
    np.testing.assert_allclose(found.matched["onset_seconds"], rows[:, 0], atol=0.04)


def test_a_stretch_from_the_middle_of_a_movement_is_placed(corpus):
    recording = corpus("bach-violin").recording("bwv1003_mov4")
    part = replace(recording, onsets=None, within_seconds=(121, 136)).load()
    errors = (onset_errors(recording, part) + 120).dropna()
    assert len(errors) > 60 and errors.abs().median() < 0.1


def test_a_recording_of_another_piece_is_refused():
    with pytest.raises(rendering.RenderingError, match="does not fit the score"):
        rendering.read_alignment(tones(played() + np.array([0, 0, 6, 0])), TUNE)


@pytest.mark.parametrize("kind", ["phrased", "random"])
def test_a_synthesised_violins_velocities_are_recovered(tmp_path, kind):
    line = rendering.melody(rendering.read_score(MINUET))
    recording, planted = solo_recording(line, 110, "violin", kind, tmp_path)
    for one in (recording, replace(recording, onsets=None)):
        assert velocity_correlation(one.load().performance.notes, planted) >= 0.9


def test_real_violinists_onsets_are_found_where_the_corpus_has_them(corpus):
    recordings = corpus("bach-violin").recordings
    errors = pd.concat(onset_errors(r, replace(r, onsets=None).load()) for r in recordings)
    assert len(errors) == 3371 and (errors.abs() <= 0.1).mean() >= 0.8
