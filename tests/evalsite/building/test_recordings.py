"""Sound recordings as performances: in the commands, the library and a study."""

import importlib

import mido
import pandas as pd
import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

import rendering
from evalsite.core.errors import StudyError
from evalsite.editor import drafts
from evalsite.library.models import LibraryFile
from evalsite.library.work import inspecting
from evalsite.results import description
from evalsite.studies import access
from evalsite.studies.models import Role
from tests.evalsite.helpers.pilot import study_text
from tests.evalsite.library.test_library import named, upload, url, visit
from tests.music import write
from tests.sounds import TUNE, played, tones, tony

pytestmark = pytest.mark.full_output

FILES = {"air.abc": TUNE, "air_anna.wav": tones(played()), "air_anna.csv": tony(played())}
OWN = "[{score: air.abc, performance: air_anna.wav, onsets: air_anna.csv}]"


@pytest.fixture(autouse=True)
def paths(tmp_path, monkeypatch):
    monkeypatch.setenv("RECITAL_SYNTHESISER", "midirenderer")
    monkeypatch.setattr(inspecting, "alignment_svg", lambda *_: b"<svg/>")
    return [write(tmp_path, name, content) for name, content in FILES.items()]


def programs_in(path):
    return {m.program for m in mido.MidiFile(path) if m.type == "program_change"}


def test_align_writes_a_recordings_table_or_its_midi(paths, tmp_path, capsys):
    score, sound, onsets = paths
    for name in ("a.csv", "a.mid"):
        call_command("align", score, sound, "--onsets", onsets, "-o", tmp_path / name)
    assert "match rate 100.0%" in (said := capsys.readouterr().out) and "; confidence " in said
    table = pd.read_csv(tmp_path / "a.csv")
    assert table[["level_db", "loudness_lufs", "confidence"]].notna().all(axis=None)
    heard = rendering.read_performance(tmp_path / "a.mid").notes
    assert list(heard["velocity"]) == list(table["velocity"])
    with pytest.raises(StudyError, match="also an input"):
        call_command("align", score, sound, "--onsets", onsets, "-o", onsets)


def test_render_takes_another_instrument(paths, tmp_path):
    call_command(
        "render", paths[0], "--model=deadpan", "--instrument=oboe", "-o", tmp_path / "a.mid"
    )
    assert programs_in(tmp_path / "a.mid") == {68}


@pytest.mark.parametrize(("clips", "program"), [("{}", 40), ("{instrument: 74}", 73)])
def test_a_study_resynthesises_the_human_on_the_others_instrument(build, settings, clips, program):
    text = study_text(excerpts=OWN, conditions="{human: {}, deadpan: {}}", extra=f"clips: {clips}")
    made = description.clips_of(build(text))
    midis = [settings.MEDIA_ROOT / clip.midi_file for clip in made]
    assert [*map(programs_in, midis)] == [{program}] * 2
    human, deadpan = (rendering.read_performance(midi).notes["velocity"] for midi in midis)
    assert human.is_monotonic_increasing and human.std() > 10 and deadpan.nunique() == 1
    method = " ".join(description.method(made[0].excerpt.study, made))
    assert "resynthesised from a recording" in method and "pedal" not in method
    assert f"General MIDI's {'violin' if program == 40 else 'flute'}." in method


def test_a_misspelt_instrument_is_caught_when_the_study_is_loaded(load):
    with pytest.raises(StudyError, match="Did you mean 'violin'"):
        load(study_text(extra="clips: {instrument: vilin}"))


@pytest.mark.parametrize("step", [1, -1])
def test_audio_becomes_a_performance_when_its_onsets_are_uploaded(signed_in, step):
    for name in [*FILES][::step]:
        upload(signed_in, {name: FILES[name]})
    take = named("air_anna.wav")
    assert [file.name for file in take.parts.values()] == [*FILES] and take.is_recording
    page = visit(signed_in, take.get_absolute_url()).text
    assert "Confidence" in page and "100.0%" in page
    assert signed_in.get(url("sound", take.pk)).status_code == 200
    assert "air_anna.wav" in signed_in.get(take.onsets.get_absolute_url()).text
    signed_in.post(url("delete", take.onsets_id))
    assert named("air_anna.wav").is_recording and named("air_anna.wav").onsets is None


def test_audio_alone_is_no_performance_until_the_researcher_says_so(signed_in, owner):
    upload(signed_in, {name: FILES[name] for name in ("air.abc", "air_anna.wav")})
    take = named("air_anna.wav")
    assert LibraryFile.objects.recordings_of(owner) == []
    # As a release stored it that knew no recordings.
    LibraryFile.objects.filter(pk=take.pk).update(found={"audio": take.facts})
    migration = importlib.import_module("evalsite.library.migrations.0003_audio_as_performance")
    migration.offer_as_performances(apps, None)
    signed_in.post(take.get_absolute_url(), {"kind": "performance"})
    assert [file.names for file in LibraryFile.objects.recordings_of(owner)] == [
        ("air", "anna", "air")
    ]


def test_an_excerpt_is_picked_from_a_recording_uploaded_on_the_spot(signed_in, load, owner):
    study = load(study_text())
    access.share(study, owner, Role.OWNER)
    names = {"score": "air.abc", "performance": "air_anna.wav", "onsets": "taps.txt"}
    contents = dict(zip(names, FILES.values(), strict=True))
    given = {role: SimpleUploadedFile(name, contents[role]) for role, name in names.items()}
    address = signed_in.post(url("choose", study.slug), given).url
    visit(signed_in, address)
    signed_in.post(address, {"by": "bar", "first_bar": 3, "last_bar": 5})
    study.refresh_from_db()
    assert drafts.current_data(study)["excerpts"][-1] == names | {
        "performer": "anna",
        "bars": "3-5",
    }
    assert set(study.files.values_list("name", flat=True)) == set(names.values())
