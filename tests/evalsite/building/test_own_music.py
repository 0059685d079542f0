"""Studies on a researcher's own files."""

import numpy as np
import pandas as pd
import pytest
import soundfile
from django.core.management import call_command

import rendering
from evalsite.results import description
from evalsite.studies.models import Clip
from rendering.formats.notation.unfold import unfold
from rendering.music.performance import Performance
from tests.evalsite.helpers.pilot import study_text
from tests.music import MINUET, write

pytestmark = pytest.mark.full_output

OWN = "score: minuet.musicxml, performance: minuet_anna.mid"
PLAIN = "{human: {}, deadpan: {}}"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """A model stands in for the pianist, with both repeats and one wrong note in bar 1."""
    monkeypatch.setenv("RECITAL_SYNTHESISER", "midirenderer")
    score = rendering.read_score(write(tmp_path, "minuet.musicxml", MINUET.read_bytes()))
    notes = rendering.load_model("basis-linear").render(score, tempo_qpm=180).notes
    notes.loc[notes["score_id"] == "n2", "pitch"] += 1
    Performance(notes).write_midi(tmp_path / "minuet_anna.mid")
    return score


def notes_of(clip, settings):
    return rendering.read_performance(settings.MEDIA_ROOT / clip.midi_file).notes


def test_align_writes_the_table(tmp_path, capsys):
    call_command(
        "align",
        tmp_path / "minuet.musicxml",
        tmp_path / "minuet_anna.mid",
        "-o",
        tmp_path / "a.csv",
    )
    assert (
        "1 omitted, 1 extra and 0 ornament notes; bars played: 1-8, 1-16, 9-16."
        in capsys.readouterr().out
    )
    assert pd.read_csv(tmp_path / "a.csv")["status"].value_counts().to_dict() == {
        "match": 159,
        "omitted": 1,
        "extra": 1,
    }


def test_a_score_and_a_flawed_recording_are_enough_for_a_study(build, settings):
    build(study_text(excerpts=f"[{{{OWN}, bars: 1-1}}]", conditions=PLAIN))
    assert [sorted(notes_of(clip, settings)["pitch"]) for clip in Clip.objects.all()] == [
        [55, 71, 71, 72]
    ] * 2


def test_phrases_are_joined_to_the_length_asked_for(build, tmp_path):
    write(tmp_path, "minuet.phrase", "0\n6\n12\n18\n24\n30\n36\n42")
    excerpts = "[{corpus: ., piece: minuet, phrases: corpus, seconds: 4, bars: 5-16, limit: 2}]"
    study = build(study_text(excerpts=excerpts, conditions=PLAIN))
    assert list(study.excerpts.values_list("item", "bars")) == [
        ("minuet_bars5-16_phrases7-8", "5-8"),
        ("minuet_bars5-16_phrases9-10", "9-12"),
    ]


def test_found_phrases_cover_the_performance(build):
    study = build(study_text(excerpts=f"[{{{OWN}, phrases: auto, seconds: 8}}]", conditions=PLAIN))
    assert list(study.excerpts.values_list("bars", flat=True)) == ["1-8", "1-8", "9-16", "9-16"]


def test_another_systems_midi_is_made_fair_though_it_takes_no_repeat(
    build, files, tmp_path, settings
):
    theirs = rendering.load_model("deadpan").render(unfold(files.notation, range(16)), tempo_qpm=50)
    theirs.write_midi(tmp_path / "renders/minuet.mid")
    conditions = '{deadpan: {}, ours: {midi: "renders/{piece}.mid"}}'
    build(study_text(excerpts=f"[{{{OWN}, bars: 7-10}}]", conditions=conditions))
    deadpan, ours = (notes_of(clip, settings) for clip in Clip.objects.all())
    np.testing.assert_allclose(ours, deadpan, atol=0.002)

    Performance(theirs.notes[theirs.notes["pitch"] > 60]).write_midi(
        tmp_path / "renders/minuet.mid"
    )
    with pytest.raises(rendering.RenderingError, match=r"condition 'ours'.*plays only 5\d%"):
        build(study_text(excerpts=f"[{{{OWN}, bars: 7-10}}]", conditions=conditions))


def test_another_systems_sound_gets_the_same_lead_in_length_and_loudness(build, tmp_path, settings):
    tone = 0.01 * np.sin(np.arange(22_050) * 2 * np.pi * 440 / 22_050)
    soundfile.write(tmp_path / "opening.wav", np.pad(tone, 30_000), 22_050)
    study = build(
        study_text(
            excerpts=f"[{{{OWN}, bars: 1-2, name: opening}}]",
            conditions='{human: {}, ours: {audio: "{item}.wav"}}',
        )
    )
    human, ours = clips = list(Clip.objects.all())
    assert ours.seconds == human.seconds and ours.loudness_lufs == pytest.approx(
        human.loudness_lufs, abs=0.1
    )
    sound, rate = soundfile.read(settings.MEDIA_ROOT / ours.file)
    assert np.flatnonzero(sound[:, 0])[0] / rate == pytest.approx(0.25, abs=0.002)
    assert np.abs(np.fft.rfft(sound[:, 1])).argmax() * rate / len(sound) == pytest.approx(
        440, abs=1
    )
    assert "comes as sound" in description.warnings(study, clips)[0]
