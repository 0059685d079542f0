import io

import numpy as np
import pandas as pd
import pytest
from music21 import stream
from pretty_midi import ControlChange, Instrument, Note, PrettyMIDI

import rendering
from rendering.base import limits
from rendering.music.note_tables import note_table, pedal_table
from tests.music import MINUET

NOTES = note_table([(0.0001234, 0.5, 60, 1), (0.25, 1 / 3, 64, 127), (1.0007, 0.25, 60, 64)])
PEDALS = pedal_table([(0.1, "soft", 90), (0.2001, "sustain", 127), (0.3, "sostenuto", 64)])


def track(*notes, program=0, is_drum=False, controls=()):
    instrument = Instrument(program, is_drum)
    instrument.notes += [Note(*note) for note in notes]
    instrument.control_changes += [ControlChange(*control) for control in controls]
    return instrument


def midi_of(*instruments):
    midi = PrettyMIDI()
    midi.instruments += instruments
    return midi


def written(midi):
    buffer = io.BytesIO()
    midi.write(buffer)
    return buffer.getvalue()


def assert_same(ours, theirs, seconds=1e-12):
    pd.testing.assert_frame_equal(ours.notes, theirs.notes, rtol=0, atol=seconds)
    pd.testing.assert_frame_equal(ours.pedals, theirs.pedals, rtol=0, atol=seconds)


@pytest.mark.parametrize(
    "parts",
    [
        {},
        {"part": [0, 1, 2], "program": [40, 0, 0]},
        {"part": [3, 1, 3], "program": [40, 40, 40]},
    ],
    ids=["piano", "violin and two pianos", "violins and silent parts"],
)
def test_notes_times_pedals_parts_and_programs_survive_both_ways(parts):
    performance = rendering.Performance(NOTES.assign(**parts), PEDALS)
    assert_same(rendering.read_performance(performance.to_pretty_midi()), performance)


def test_only_the_instruments_that_have_pedals_get_them():
    notes = NOTES.assign(part=[0, 1, 1], program=[40, 0, 0])
    violin, piano = rendering.Performance(notes, PEDALS).to_pretty_midi().instruments
    assert (violin.program, violin.name, violin.control_changes) == (40, "violin", [])
    assert [change.number for change in piano.control_changes] == [67, 64, 66]


def test_a_part_that_changes_its_program_loses_no_note():
    notes = NOTES.assign(part=0, program=[40, 45, 40])
    again = rendering.read_performance(rendering.Performance(notes).to_pretty_midi())
    assert list(again.notes["program"]) == [40, 45, 40]


def test_the_object_writes_a_file_as_precise_as_recitals_own():
    performance = rendering.Performance(NOTES, PEDALS)
    again = rendering.read_performance(written(performance.to_pretty_midi()))
    assert_same(again, performance, seconds=1 / 1920)


def test_a_note_without_length_still_ends_in_the_file():
    performance = rendering.Performance(note_table([(1, 0, 60, 64), (2, 1, 62, 64)]))
    again = rendering.read_performance(written(performance.to_pretty_midi()))
    assert list(again.notes["duration_seconds"]) == pytest.approx([1 / 1920, 1])


def test_a_time_that_midi_cannot_hold_is_refused():
    with pytest.raises(rendering.RenderingError, match="only times from 0"):
        rendering.Performance(note_table([(-1, 2, 60, 64)])).to_pretty_midi()


def test_drums_silent_notes_and_copied_pedals_are_treated_as_in_a_file():
    controls = [(64, 127, 0.5), (7, 100, 0.5)]
    midi = midi_of(
        track((90, 36, 0, 1), is_drum=True, program=8),
        track((80, 72, 0, 1), (0, 74, 1, 2), controls=controls),
        track((70, 48, 0.5, 1), controls=controls),
    )
    performance = rendering.read_performance(midi)
    assert list(performance.notes["pitch"]) == [72, 48] and len(performance.pedals) == 1
    assert_same(performance, rendering.read_performance(written(midi)))


def test_a_recording_of_the_vienna_corpus_reads_as_its_file_does(corpus):
    match = corpus("vienna4x22").recording("Schubert_D783_no15", "p01").performance
    path = match.parents[1] / "midi" / f"{match.stem}.mid"
    performance = rendering.read_performance(PrettyMIDI(str(path)))
    assert len(performance.pedals) > 100
    assert_same(performance, rendering.read_performance(path), seconds=1e-9)


def test_the_object_is_not_changed():
    midi = midi_of(track((np.int64(80), 72, 1, 2), (64.4, 60, 0, 1), controls=[(64, 127, 0.5)]))
    before = repr([vars(instrument) for instrument in midi.instruments])
    assert list(rendering.read_performance(midi).notes["velocity"]) == [64, 80]
    assert repr([vars(instrument) for instrument in midi.instruments]) == before


def test_an_object_is_aligned_afresh_after_it_has_been_changed():
    midi = rendering.load_model("deadpan").render(rendering.read_score(MINUET)).to_pretty_midi()
    assert rendering.read_alignment(midi, MINUET).match_rate == 1
    del midi.instruments[0].notes[20]
    assert rendering.read_alignment(midi, MINUET).match_rate == pytest.approx(159 / 160)
    with pytest.raises(rendering.RenderingError, match=r"the PrettyMIDI object: .*Name both"):
        rendering.read_alignment(midi)
    with pytest.raises(rendering.RenderingError, match="go with a sound file"):
        rendering.read_alignment(midi, MINUET, within_seconds=(0, 1))
    with pytest.raises(rendering.RenderingError, match="a performance, not a score"):
        rendering.read_alignment(MINUET, midi)


@pytest.mark.parametrize(
    ("attribute", "value", "message"),
    [
        ("pitch", 128, "a pitch is 128. It must be from 0 to 127"),
        ("pitch", "C4", "a pitch is not a number"),
        ("velocity", -1, "a velocity is -1"),
        ("start", -0.5, "a note's start is -0.5"),
        ("end", float("nan"), "a note's end is nan"),
        ("end", 0.5, "the note at 1 s ends before it starts"),
    ],
)
def test_an_impossible_note_is_refused_with_its_instrument(attribute, value, message):
    midi = midi_of(track(), track((80, 60, 1, 2)))
    setattr(midi.instruments[1].notes[0], attribute, value)
    with pytest.raises(rendering.RenderingError, match=rf"object: instruments\[1\]: {message}"):
        rendering.read_performance(midi)


def test_the_limit_on_notes_holds(monkeypatch):
    monkeypatch.setattr(limits, "NOTES", 2)
    with pytest.raises(rendering.RenderingError, match="more notes than the limit"):
        rendering.read_performance(rendering.Performance(NOTES).to_pretty_midi())


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (PrettyMIDI(), "the PrettyMIDI object: it holds no notes. Add"),
        (midi_of(track((90, 36, 0, 1), is_drum=True)), "only percussion"),
        (stream.Score(), "is a score, not a performance. Give it to read_score"),
        (rendering.Performance(NOTES), r"read already.*align\(score, performance\)"),
        (track(), "type Instrument is not a performance. Give a performance's path"),
    ],
)
def test_what_is_no_performance_is_refused_with_the_cause_and_the_remedy(source, message):
    with pytest.raises(rendering.RenderingError, match=message):
        rendering.read_performance(source)
