import mido
import numpy as np
import pretty_midi
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mido import Message, MetaMessage

import rendering
from rendering.formats.midi.performance import decode_midi
from rendering.music.note_tables import note_table, pedal_table
from rendering.music.performance import Performance


def saved(folder, *tracks, resolution=100):
    path = folder / "played.mid"
    mido.MidiFile(ticks_per_beat=resolution, tracks=[mido.MidiTrack(t) for t in tracks]).save(path)
    return path


def on(pitch, wait=0, **options):
    return Message("note_on", note=pitch, time=wait, **options)


def off(pitch, wait, **options):
    return Message("note_off", note=pitch, time=wait, **options)


def times(path):
    notes = rendering.read_performance(path).notes
    return notes[["onset_seconds", "duration_seconds"]].round(6).values.tolist()


def test_a_tempo_event_counts_on_any_track(tmp_path):
    notes = [on(60, 7), off(60, 93), on(62, 100), on(62, 100, velocity=0)]
    path = saved(tmp_path, notes, [MetaMessage("set_tempo", tempo=1_000_000, time=100)])
    assert times(path) == [[0.035, 0.465], [1.5, 1.0]]


def test_timecode_resolution_ignores_tempo(tmp_path):
    track = [MetaMessage("set_tempo", tempo=100_000), on(60, 500), off(60, 250)]
    assert times(saved(tmp_path, track, resolution=-25 * 256 + 40)) == [[0.5, 0.25]]


def test_overlapping_notes_of_one_pitch_both_keep_their_length(tmp_path):
    path = saved(tmp_path, [on(60), on(60, 100), off(60, 20), off(60, 180)])
    assert times(path) == [[0, 0.6], [0.5, 1.0]]


def test_a_key_struck_again_without_a_release_does_not_hang(tmp_path):
    path = saved(tmp_path, [on(60), on(60, 100), off(60, 100), on(60, 400), off(60, 100)])
    assert times(path) == [[0, 0.5], [0.5, 0.5], [3.0, 0.5]]


def test_the_pedal_does_not_lengthen_a_key(tmp_path):
    pedal = Message("control_change", control=64, value=127)
    path = saved(tmp_path, [pedal, on(60), off(60, 20), on(60, 80), off(60, 20)])
    assert times(path) == [[0, 0.1], [0.5, 0.1]]


def test_bad_files_are_refused_with_the_cause(tmp_path):
    path = saved(tmp_path, [on(36, channel=9), off(36, 9, channel=9)])
    with pytest.raises(rendering.RenderingError, match="only percussion"):
        rendering.read_performance(path)
    path.write_bytes(path.read_bytes()[:-5])
    with pytest.raises(rendering.RenderingError, match=r"played\.mid: .*cut short"):
        rendering.read_performance(path)


def test_another_library_reads_what_is_written(tmp_path):
    Performance(note_table([(0.25, 1.5, 61, 99)]), pedal_table([(0.5, "soft", 70)])).write_midi(
        tmp_path / "a.mid"
    )
    [piano] = pretty_midi.PrettyMIDI(str(tmp_path / "a.mid")).instruments
    assert vars(piano.notes[0]) == pytest.approx(
        {"start": 0.25, "end": 1.75, "pitch": 61, "velocity": 99}
    )
    assert vars(piano.control_changes[0]) == pytest.approx({"number": 67, "value": 70, "time": 0.5})


@given(
    st.lists(
        st.tuples(st.floats(0, 4), st.floats(0, 3), st.integers(60, 62), st.integers(1, 127)),
        min_size=1,
        max_size=15,
        unique_by=lambda note: note[3],
    ),
    st.lists(
        st.tuples(
            st.floats(0, 8), st.sampled_from(["sustain", "sostenuto", "soft"]), st.integers(0, 127)
        )
    ),
)
def test_writing_and_reading_loses_nothing_beyond_a_millisecond(notes, pedals):
    written = Performance(note_table(notes), pedal_table(pedals))
    read = decode_midi(written.to_midi())
    np.testing.assert_allclose(
        read.notes.sort_values("velocity"), written.notes.sort_values("velocity"), atol=1e-3
    )
    np.testing.assert_allclose(
        read.pedals["time_seconds"], written.pedals["time_seconds"], atol=1e-3
    )
    assert read.pedals[["pedal", "value"]].equals(written.pedals[["pedal", "value"]])
