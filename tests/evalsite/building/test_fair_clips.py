"""The fairness rules, checked on the exported sound and MIDI with other libraries' readers."""

import numpy as np
import pandas as pd
import pretty_midi
import pyloudnorm
import pytest
import soundfile

import rendering
from evalsite.results.export import export_study
from tests.evalsite.helpers.pilot import study_text

pytestmark = pytest.mark.full_output

SAMPLE = "[{corpus: sample, piece: mozart_k265_var1, bars: 17-24}]"
# Pedalling, missed notes, grace notes and unisons.
VIENNA = """
  - {corpus: vienna4x22, piece: Schubert_D783_no15, performer: p01, bars: 1-5}
  - {corpus: vienna4x22, piece: Chopin_op10_no3, performer: p01, bars: 8-9}"""


@pytest.fixture
def exported(build, tmp_path):
    def excerpts(**changes):
        export_study(build(study_text(**changes)), tmp_path)
        clips = pd.read_csv(tmp_path / "clips.csv", index_col="condition")
        clips["sound"] = [soundfile.read(tmp_path / name)[0] for name in clips["file"]]
        midis = [pretty_midi.PrettyMIDI(str(tmp_path / name)) for name in clips["midi_file"]]
        assert all(len(midi.instruments) == 1 for midi in midis)
        clips["piano"] = [midi.instruments[0] for midi in midis]
        return [versions for _, versions in clips.groupby("item")]

    return excerpts


def loudness(sound):
    return pyloudnorm.Meter(48_000).integrated_loudness(sound)


def check_notes(versions):
    human = versions["piano"]["human"].notes
    for piano in versions["piano"]:
        assert piano.program == 0 and not piano.name
        assert sorted(n.pitch for n in piano.notes) == sorted(n.pitch for n in human)
        assert min(n.start for n in piano.notes) == pytest.approx(0.25, abs=0.001)
        assert max(n.start for n in piano.notes) == pytest.approx(
            max(n.start for n in human), abs=0.06
        )
        assert np.mean([n.velocity for n in piano.notes]) == pytest.approx(
            np.mean([n.velocity for n in human]), abs=0.5
        )
    counts = {
        name: len({n.velocity for n in piano.notes}) for name, piano in versions["piano"].items()
    }
    assert counts["deadpan"] == 1 and counts["human"] > 5 and counts["linear"] > 5


def check_sound(versions, synthesiser, folder):
    assert len({sound.shape for sound in versions["sound"]}) == 1
    gains = []
    for _, clip in versions.iterrows():
        sound, peak = clip["sound"], np.abs(clip["sound"]).max()
        assert peak < 0.9 and 20 * np.log10(peak) == pytest.approx(clip["peak_dbfs"], abs=0.02)
        assert loudness(sound) == pytest.approx(clip["loudness_lufs"], abs=0.05)
        assert np.argmax(np.abs(sound).max(axis=1) > 0.002 * peak) / 48_000 == pytest.approx(
            0.25, abs=0.02
        )
        assert len(sound) / 48_000 >= clip["piano"].get_end_time() + 1.24
        assert np.abs(sound[-14_000:]).max() < 0.05 * peak
        # The sound is its MIDI file on the study's synthesiser, times a gain.
        raw = synthesiser.render(
            rendering.read_performance(folder / clip["midi_file"]), len(sound) / 48_000
        )
        assert np.corrcoef(raw.ravel(), sound.ravel())[0, 1] > 0.999
        gains.append(sound.std() / raw.std())
        assert soundfile.SoundFile(folder / clip["file"]).copy_metadata() == {}
    assert max(gains) / min(gains) < 1.002
    assert np.mean([loudness(sound) for sound in versions["sound"]]) == pytest.approx(-20, abs=0.1)


def test_the_sample_is_fair_on_either_synthesiser(exported, each_synthesiser, tmp_path):
    [versions] = exported(excerpts=SAMPLE)
    check_notes(versions)
    check_sound(versions, each_synthesiser, tmp_path)
    starts = np.unique([note.start for note in versions["piano"]["deadpan"].notes])
    steps = np.diff(starts) / np.median(np.diff(starts))
    np.testing.assert_allclose(steps, steps.round(), atol=0.02)


def test_vienna_is_fair_and_shares_the_humans_pedalling(
    exported, corpus, each_synthesiser, tmp_path
):
    corpus("vienna4x22")
    for versions in exported(excerpts=VIENNA):
        check_notes(versions)
        check_sound(versions, each_synthesiser, tmp_path)
        presses = [
            np.diff([0, *(int(c.value >= 64) for c in piano.control_changes if c.number == 64)])
            for piano in versions["piano"]
        ]
        assert len({(changes == 1).sum() for changes in presses}) == 1
        assert all((changes == 1).sum() == (changes == -1).sum() > 1 for changes in presses)


def test_loudness_can_be_matched_and_the_pedal_removed(exported):
    [versions] = exported(
        excerpts=SAMPLE, extra="clips: {match_loudness: true, pedal: none, loudness_lufs: -26}"
    )
    assert [loudness(sound) for sound in versions["sound"]] == pytest.approx([-26] * 3, abs=0.05)
    assert not any(piano.control_changes for piano in versions["piano"])
