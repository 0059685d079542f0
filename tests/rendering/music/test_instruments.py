import io

import mido
import numpy as np
import pytest

import rendering
from rendering.audio import soundfonts
from rendering.clips.settings import ClipSettings
from rendering.clips.versions import fair_versions
from rendering.models.basis.data import Basis
from rendering.music.alignment import Alignment
from rendering.music.instruments import instrument_class, program_name, program_named
from rendering.music.note_tables import note_table, pedal_table
from rendering.music.performance import Performance
from rendering.music.spans import whole_piece
from tests.music import backup, document, ensemble, note, notes, part, write


def struck(performance):
    """The channel and program of each note, in order."""
    programs, found = {}, []
    for message in mido.MidiFile(file=io.BytesIO(performance.to_midi())):
        if message.type == "program_change":
            programs[message.channel] = message.program
        elif message.type == "note_on":
            found.append((message.channel, programs[message.channel]))
    return found


def unison(programs, pedals=()):
    rows = note_table([(0.1, 0.5, 69, 80)] * len(programs))
    return Performance(
        rows.assign(part=range(len(programs)), program=programs), pedal_table(pedals)
    )


def test_an_instrument_is_named_or_numbered_as_general_midi_has_it():
    names = ("Violin", "41", "violoncello", "Flöte", "organ", "Double_Bass", "128")
    assert [program_named(name) for name in names] == [*(40, 40, 42, 73, 19, 43, 127)]
    assert [program_named(program_name(program)) for program in range(128)] == [*range(128)]
    with pytest.raises(rendering.RenderingError, match="Did you mean 'violin'"):
        program_named("vilin")
    with pytest.raises(rendering.RenderingError, match="from 1 to 128"):
        program_named("0")


@pytest.mark.parametrize(
    ("name", "program", "wanted"),
    [
        ("2nd Violin", 48, "violin"),
        ("Violoncello", 48, "cello"),
        ("Contrabassoon", 70, "bassoon"),
        ("Corno inglese", 0, "english horn"),
        ("Clarinetti in B♭ 1, 2", 71, "clarinet"),
        ("Piano", 40, "violin"),
        ("Bass", 52, "choir"),
    ],
)
def test_a_parts_class_follows_its_name_and_then_its_program(name, program, wanted):
    assert instrument_class(name, program) == wanted


def test_a_part_keeps_its_program_unless_that_is_the_default_piano(tmp_path):
    def listed(sound, program):
        text = document(part([note("C4", 4)])).replace(
            "Piano</part-name>",
            f"Viola</part-name><score-instrument><instrument-name>{sound}</instrument-name>"
            f"</score-instrument><midi-instrument><midi-program>{program}</midi-program>"
            "</midi-instrument>",
        )
        return tuple(rendering.read_score(text.encode()).notes.loc[0, ["instrument", "program"]])

    assert listed("String Ensemble 1", 49) == ("Viola", 48)
    assert listed("Acoustic Grand Piano", 1) == ("Viola", 41)


def test_an_abc_header_gives_a_program_to_one_voice_or_to_all():
    text = b"X:1\n%%MIDI program 40\nV:a\nV:b\n%%MIDI program 42\nK:C\nV:a\nc8|\nV:b\nC8|"
    assert list(rendering.read_score(text).notes["program"]) == [42, 40]


def test_a_violins_lowest_notes_are_melody_too(tmp_path):
    bar = notes("E6 G3 E6 A3") + backup(4) + note("C6", voice=2)
    score = rendering.read_score(ensemble(tmp_path, {"Violin": [bar]}))
    assert rendering.right_hand(score).all()


def test_each_part_has_a_channel_and_only_a_piano_the_pedal():
    played = unison([0, 40, 40, 42], [(0.0, "sustain", 127)])
    assert struck(played) == [(0, 0), (1, 40), (2, 40), (3, 42)]
    messages = mido.MidiFile(file=io.BytesIO(played.to_midi()))
    assert [m.channel for m in messages if m.type == "control_change"] == [0]


def test_an_orchestra_of_more_parts_than_channels_keeps_every_program():
    programs = [*range(56, 76), 0]
    channels, heard = zip(*struck(unison(programs)), strict=True)
    assert list(heard) == programs and 9 not in channels and channels.count(channels[-1]) == 1


def test_each_part_sounds_on_its_own_instrument(each_synthesiser):
    def sound(*programs):
        return each_synthesiser.render(unison(list(programs)), 0.8)[:, 0]

    violin, flute, piano = sound(40), sound(73), sound(0)
    assert abs(np.corrcoef(violin, piano)[0, 1]) < 0.8
    assert np.corrcoef(sound(40, 73), violin + flute)[0, 1] > 0.99


def test_a_soundfont_that_lacks_the_instrument_is_refused(each_synthesiser, monkeypatch):
    assert soundfonts.programs_in(each_synthesiser.soundfont) == set(range(128))
    monkeypatch.setitem(vars(each_synthesiser), "_programs", {0})
    with pytest.raises(rendering.RenderingError, match="the soundfont has no cello"):
        each_synthesiser.render(unison([0, 42]), 1)


@pytest.mark.parametrize(("instrument", "programs"), [(None, [73, 42, 73]), (41, [40] * 3)])
def test_a_clip_keeps_a_unison_of_two_parts_on_the_instrument_that_is_named(
    tmp_path, instrument, programs
):
    lines = {"Flute": [notes("C4 C4", 2)], "Cello": [note("C4", 4)]}
    score = rendering.read_score(ensemble(tmp_path, lines))
    human = Alignment.by_score_id(score, rendering.load_model("deadpan").render(score))
    settings = ClipSettings(instrument=instrument)
    played = fair_versions(human, whole_piece(score), {"": human}, settings)[""].performance.notes
    assert list(played["program"]) == programs and list(played["duration_seconds"]) == [1, 2, 1]


def test_an_ensembles_functions_are_merged_by_class_and_fused_at_each_onset(tmp_path):
    accent = "<articulations><accent/></articulations>"
    lines = {
        "Oboe 1": [note("E5", 2, marks=accent) + note("F5", 2)],
        "Oboe 2": [note("C5", 4, marks=accent)],
        "Cello": [note("r", 2) + note("C3", 2)],
    }
    basis = Basis.of(rendering.read_score(ensemble(tmp_path, lines)), ensemble=True)
    table = basis.by_onset
    np.testing.assert_allclose(table[["oboe: pitch", "cello: pitch"]] * 127, [[74, 0], [77, 48]])
    assert list(table["oboe: accent"]) == [2, 0] and list(table["oboe: notes"]) == [2, 1]
    # Alone in its part, whatever the others play.
    assert list(table["oboe: notes together"]) == [1, 1]
    np.testing.assert_allclose(10 ** (table["notes sounding"] / 10), [2, 3])
    assert list(basis.rows) == [0, 0, 1, 1]


def test_a_piano_rendering_names_no_program(tmp_path):
    score = rendering.read_score(write(tmp_path, "a.xml", document(part([notes("C4 D4", 2)]))))
    assert "program" not in rendering.load_model("deadpan").render(score).notes
