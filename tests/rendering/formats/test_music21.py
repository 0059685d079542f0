import tempfile
from fractions import Fraction

import pandas as pd
import pretty_midi
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from music21 import (
    chord,
    converter,
    dynamics,
    harmony,
    instrument,
    metadata,
    meter,
    note,
    stream,
    tempo,
)
from music21 import corpus as music21_corpus

import rendering
from rendering.engraving.pages import engrave
from tests.music import MINUET

PLACE = ["onset_quarters", "pitch", "duration_quarters"]


def parsed(path):
    return converter.parse(path, forceSource=True, storePickle=False)


def places(music):
    return sorted(rendering.read_score(music).notes[PLACE].round(6).itertuples(index=False))


def filled(container, *notes):
    for offset, pitch, quarters in notes:
        container.insert(offset, note.Note(pitch, quarterLength=quarters))
    return container


def assert_same_notes(ours, theirs, columns):
    ours, theirs = (
        s.notes[columns].sort_values(columns, ignore_index=True) for s in (ours, theirs)
    )
    pd.testing.assert_frame_equal(ours, theirs)


@pytest.fixture(scope="module")
def minuet():
    return parsed(MINUET)


def test_a_parsed_score_reads_as_its_file_does(minuet):
    ours, theirs = rendering.read_score(minuet), rendering.read_score(MINUET)
    marks = ["dynamic", "tempo_qpm", "tempo_word", "staccato", "slur_start", "slur_end", "ornament"]
    assert_same_notes(ours, theirs, [*PLACE, "part", "staff", "bar", "beat", "key_fifths", *marks])
    # music21 exports a repeat sign without the style of its barline.
    pd.testing.assert_frame_equal(*(s.bars.drop(columns="section_end") for s in (ours, theirs)))


def test_a_chorale_of_music21s_corpus_keeps_its_upbeat_parts_and_fermatas():
    path = music21_corpus.getWork("bach/bwv66.6")
    ours, theirs = rendering.read_score(parsed(path)), rendering.read_score(path)
    assert_same_notes(ours, theirs, [*PLACE, "part", "program", "bar", "beat", "fermata"])


def test_a_score_of_the_vienna_corpus_reads_as_its_file_does(corpus):
    path = corpus("vienna4x22").recording("Schubert_D783_no15", "p01").score
    ours, theirs = rendering.read_score(parsed(path)), rendering.read_score(path)
    assert_same_notes(ours, theirs, [*PLACE, "bar", "dynamic", "grace_order"])


def test_one_part_or_a_few_bars_can_be_taken_from_a_score(minuet):
    whole = rendering.read_score(MINUET).notation.notes
    upper = rendering.read_score(minuet.parts[0]).notation.notes
    assert list(upper["pitch"]) == list(whole["pitch"][whole["staff"] == 1])
    excerpt = rendering.read_score(minuet.measures(3, 4))
    assert sorted(excerpt.notes["pitch"]) == sorted(whole["pitch"][whole["bar"].isin([3, 4])])
    assert list(excerpt.bars["number"]) == [3, 4]
    assert list(excerpt.bars["time_numerator"]) == [3, 3]


@settings(max_examples=15)
@given(
    st.sampled_from([stream.Stream, stream.Part, stream.Score, stream.Voice]),
    st.sampled_from([Fraction(1), Fraction(1, 4), Fraction(1, 3)]),
    st.lists(st.tuples(st.integers(0, 20), st.integers(1, 12)), min_size=1, max_size=6),
)
def test_a_stream_without_measures_keeps_its_gaps_overlaps_and_long_notes(kind, unit, times):
    notes = [(start * unit, 60 + n, length * unit) for n, (start, length) in enumerate(times)]
    expected = sorted(tuple(round(float(value), 6) for value in row) for row in notes)
    assert places(filled(kind(), *notes)) == expected


def test_measures_that_are_too_short_or_too_long_do_not_move_later_notes():
    notes = [(0, 60, 1), (5, 62, 1), (7, 64, 3), (12, 65, 1)]
    assert places(filled(stream.Part(), *notes).makeMeasures()) == notes


def test_notes_that_overlap_in_a_measure_keep_their_onsets():
    notes = [(0, 48, 4), (0, 60, 1), (1, 62, 2), (2, 64, 2)]
    assert places(filled(stream.Measure(), *notes)) == notes


def test_a_part_may_enter_late():
    music = stream.Score()
    music.insert(0, filled(stream.Part(), (0, 60, 8)))
    music.insert(5, filled(stream.Part(), (0, 72, 1)))
    assert places(music) == [(0, 60, 8), (5, 72, 1)]


def test_marks_beside_the_parts_and_measures_count():
    flute = filled(stream.Part([instrument.Flute()]), (0, 72, 3), (3, 74, 3))
    cello = filled(stream.Part([instrument.Violoncello()]), (0, 48, 6))
    flute.insert(3, dynamics.Dynamic("ff"))
    music = stream.Score([flute, cello])
    music.insert(0, meter.TimeSignature("3/4"))
    music.insert(0, tempo.MetronomeMark(number=72))
    notes = rendering.read_score(music).notes.set_index("pitch").loc[[72, 74, 48]]
    assert list(notes["program"]) == [73, 73, 42] and list(notes["part"]) == [0, 0, 1]
    assert list(notes["bar"]) == [1, 2, 1] and set(notes["tempo_qpm"]) == {72}
    assert notes["dynamic"][74] == "ff" != notes["dynamic"][72]


@pytest.mark.parametrize(("at_sounding_pitch", "pitch"), [(True, 62), (False, 60)])
def test_a_transposing_instrument_is_read_at_sounding_pitch(at_sounding_pitch, pitch):
    part = filled(stream.Part([instrument.Clarinet()]), (0, 62, 4))
    part.atSoundingPitch = at_sounding_pitch
    assert places(part) == [(0, pitch, 4)]


def test_chords_sound_but_chord_symbols_and_drums_do_not():
    music = stream.Stream([harmony.ChordSymbol("G7"), chord.Chord("C4 E4"), note.Unpitched()])
    assert places(music) == [(0, 60, 1), (0, 64, 1)]


def test_the_stream_is_not_changed_and_no_file_is_written(tmp_path, monkeypatch):
    def state(music):
        return [
            (id(e), e.offset, e.quarterLength, getattr(e, "tie", None), len(e.sites), repr(e))
            for e in music.recurse(includeSelf=True)
        ]

    streams = [parsed(MINUET), filled(stream.Stream(), (1, 60, 9), (2, 64, 1))]
    before = [state(music) for music in streams]
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("RECITAL_HOME", str(tmp_path))
    for music in streams:
        rendering.read_score(music)
    assert [state(music) for music in streams] == before
    assert not list(tmp_path.iterdir())


def test_a_stream_can_be_aligned_engraved_and_made_into_a_guide(minuet, tmp_path, monkeypatch):
    monkeypatch.setenv("RECITAL_SYNTHESISER", "midirenderer")
    opening, model = minuet.measures(1, 2), rendering.load_model("deadpan")
    opening.metadata = metadata.Metadata(title="Two bars")
    score = rendering.read_score(opening)
    played = model.render(score, tempo_qpm=240)
    for performance in (played.to_midi(), played.to_pretty_midi()):
        assert rendering.read_alignment(performance, opening).match_rate == 1
    [[page]] = engrave(opening)
    assert [bar.number for bar in page.bars] == [1, 2]
    rendering.write_guide(opening, score, model, played, tmp_path / "guide.html")
    assert "<title>Two bars" in (tmp_path / "guide.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("music", "message"),
    [
        (stream.Score(), "the music21 stream: it has no pitched notes"),
        (stream.Part([note.Rest()]), "the music21 stream: it has no pitched notes"),
        (stream.Opus([stream.Score()]), r"an Opus.* separate pieces.*opus\.scores\[0\]"),
        (filled(stream.Stream(), (0, 60, 0.0001)), r"cannot export it .*quantize\(\)"),
        (pretty_midi.PrettyMIDI(), "is a performance, not a score. Give it to read_performance"),
        (note.Note(), "type Note is not a score. Give a score's path"),
        (None, "type NoneType is not a score"),
    ],
)
def test_what_is_no_score_is_refused_with_the_cause_and_the_remedy(music, message):
    with pytest.raises(rendering.RenderingError, match=message):
        rendering.read_score(music)
