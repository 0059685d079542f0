import io
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pytest

import rendering
from tests.music import (
    FORWARD,
    MINUET,
    backup,
    backward,
    direction,
    document,
    dynamic,
    ending,
    note,
    notes,
    part,
    score_of,
    tie,
    words,
    write,
)


def rows(score, *columns):
    return list(score.notes[list(columns)].itertuples(index=False, name=None))


def test_notes_keep_their_ids_even_within_chords(tmp_path):
    chord = note("C4", 2, id="low") + note("G4", 2, id="high", before="<chord/>")
    score = score_of(tmp_path, chord + note("D4", 2, id="next"))
    assert rows(score, "source_id", "onset_quarters", "duration_quarters", "pitch") == [
        ("low", 0, 2, 60),
        ("high", 0, 2, 67),
        ("next", 2, 2, 62),
    ]


def test_ids_are_unique_where_the_file_has_none_or_repeats_them(tmp_path):
    score = score_of(
        tmp_path, note("C4", 2, id="x") + note("D4", 1, id="x") + note("E4") + backward()
    )
    assert score.notes["id"].is_unique
    assert list(score.notes["source_id"]) == ["x", "x", ""] * 2


def test_ties_join_across_bars(tmp_path):
    score = score_of(
        tmp_path,
        note("C4", 4, after=tie("start")),
        note("C4", 4, after=tie("stop", "start")),
        note("C4", 1, after=tie("stop")) + note("C4", 3),
    )
    assert rows(score, "onset_quarters", "duration_quarters") == [(0, 9), (9, 3)]


def test_a_tie_reaches_into_both_endings(tmp_path):
    held = note("C4", 4, after=tie("stop"))
    score = score_of(
        tmp_path,
        note("C4", 4, after=tie("start")),
        ending("1", held + backward()),
        ending("2", held),
    )
    assert rows(score, "onset_quarters", "duration_quarters") == [(0, 8), (8, 8)]


def test_a_pickup_counts_its_beats_back_from_the_barline(tmp_path):
    score = score_of(tmp_path, note("G4"), notes("C5 D5 E5"), time="3/4", first=0)
    assert rows(score, "onset_quarters", "bar", "beat") == [
        (0, 0, 3),
        (1, 1, 1),
        (2, 1, 2),
        (3, 1, 3),
    ]


def test_grace_chords_in_a_row_count_back_from_their_note(tmp_path):
    graces = note("C5", 0) + note("E5", 0, before="<chord/>") + note("D5", 0)
    score = score_of(tmp_path, note("C4", 2) + graces + note("G4", 2))
    assert rows(score, "pitch", "onset_quarters", "duration_quarters", "grace_order")[1:] == [
        (72, 2, 1 / 16, 2),
        (76, 2, 1 / 16, 2),
        (74, 2, 1 / 16, 1),
        (67, 2, 2, 0),
    ]


def test_a_grace_note_tied_on_is_one_early_stroke(tmp_path):
    bar = note("C4", 2) + note("E4", 0, after=tie("start")) + note("E4", 2, after=tie("stop"))
    assert rows(score_of(tmp_path, bar), "pitch", "duration_quarters", "grace_order")[1:] == [
        (64, 2, 1)
    ]


def test_tuplets_that_do_not_divide_the_divisions_are_exact(tmp_path):
    ratio = (
        "<type>16th</type><time-modification><actual-notes>5</actual-notes>"
        "<normal-notes>4</normal-notes></time-modification>"
    )
    five = "".join(note("C5", f"{ticks}/24", after=ratio) for ticks in (5, 5, 4, 5, 5))
    score = score_of(tmp_path, five + note("D5"), note("E5", 2), time="2/4")
    assert list(score.notes["onset_quarters"]) == [0, 0.2, 0.4, 0.6, 0.8, 1, 2]


def test_divisions_may_change_within_a_part(tmp_path):
    change = "<attributes><divisions>48</divisions></attributes>"
    score = score_of(tmp_path, note("C4", 2) + change + note("D4", 4), note("E4", 8))
    assert rows(score, "onset_quarters", "duration_quarters") == [(0, 2), (2, 2), (4, 4)]


def test_a_transposing_instrument_is_read_at_sounding_pitch(tmp_path):
    clarinet = "<transpose><chromatic>-2</chromatic><octave-change>-1</octave-change></transpose>"
    parts = part([note("D5", 4)]), part([note("D5", 4)], attributes=clarinet, id="P2")
    score = rendering.read_score(write(tmp_path, "duo.xml", document(*parts)))
    assert rows(score, "part", "pitch") == [(1, 60), (0, 74)]


def test_cue_notes_sound_in_a_solo_but_not_in_an_ensemble(tmp_path):
    bars = [note("C4", 2) + note("D4", 2, before="<cue/>")]
    duo = write(tmp_path, "duo.xml", document(part(bars), part([note("G4", 4)], id="P2")))
    assert list(score_of(tmp_path, *bars).notes["pitch"]) == [60, 62]
    assert list(rendering.read_score(duo).notes["pitch"]) == [60, 67]


def test_a_voice_may_cross_staves(tmp_path):
    bar = note("C4", 2, staff=2) + note("C5", 2) + backup(4) + note("C2", 4, voice=5, staff=2)
    assert rows(score_of(tmp_path, bar), "onset_quarters", "voice", "staff") == [
        (0, 5, 2),
        (0, 1, 2),
        (2, 1, 1),
    ]


def test_a_hairpin_ramps_and_then_holds_until_the_next_level(tmp_path):
    opening = dynamic("p") + direction('<wedge type="crescendo"/>') + notes("C4 D4 E4 F4")
    closing = direction('<wedge type="stop"/>') + notes("G4 A4") + dynamic("sf") + note("B4")
    score = score_of(tmp_path, opening, closing + dynamic("ff") + note("C5"))
    assert list(score.notes["crescendo"]) == [0, 0.25, 0.5, 0.75, 1, 1, 1, 0]
    assert list(score.notes["hairpin"]) == ["crescendo"] * 4 + [""] * 4
    assert list(score.notes["dynamic"]) == ["p"] * 7 + ["ff"]
    assert list(score.notes["dynamic_accent"]) == [""] * 6 + ["sf", ""]


def test_words_give_hairpins_and_tempo_changes(tmp_path):
    first = (
        words("Allegro assai")
        + words("dim.")
        + notes("C4 D4")
        + words("poco rit.")
        + notes("E4 F4")
    )
    score = score_of(tmp_path, first, words("a tempo") + dynamic("p") + note("G4", 4))
    assert list(score.notes["diminuendo"]) == [0, 0.25, 0.5, 0.75, 0]
    assert list(score.notes["tempo_change"]) == ["", "", "ritardando", "ritardando", ""]
    assert set(score.notes["tempo_word"]) == {"allegro"}


@pytest.mark.parametrize(
    ("mark", "qpm"),
    [
        ('<sound tempo="66"/>', 66),
        (
            direction(
                "<metronome><beat-unit>quarter</beat-unit><beat-unit-dot/>"
                "<per-minute>c. 60</per-minute></metronome>"
            ),
            90,
        ),
        (words("Adagio"), 58),
        ("", 120),
    ],
)
def test_the_tempo_comes_from_whatever_the_score_offers(tmp_path, mark, qpm):
    played = rendering.load_model("deadpan").render(score_of(tmp_path, mark + notes("C4 D4", 2)))
    assert played.notes["onset_seconds"][1] == pytest.approx(120 / qpm)


def test_a_fermata_over_a_rest_marks_the_onset_before_it(tmp_path):
    score = score_of(tmp_path, notes("C4 D4") + note("r", marks="<fermata/>") + note("E4"))
    assert rows(score, "before_held_rest", "fermata") == [(0, 0), (1, 0), (0, 0)]


def test_a_slur_covers_its_own_voice_only(tmp_path):
    tune = (
        note("C5", marks='<slur type="start"/>')
        + note("D5")
        + note("E5", marks='<slur type="stop"/>')
    )
    score = score_of(tmp_path, tune + note("F5") + backup(4) + note("C3", 4, voice=5))
    assert list(score.notes["slur_progress"].fillna(-1)) == [-1, 0, 0.5, 1, -1]
    assert list(score.notes["slur_end"]) == [False, False, False, True, False]


def bar(name):
    return note(f"{name}4", 4)


@pytest.mark.parametrize(
    ("bars", "order"),
    [
        ([bar("C"), FORWARD + bar("D") + backward(3), bar("E")], "CDDDE"),
        ([bar("C") + backward(), bar("D") + backward()], "CCDD"),
        ([bar("C"), ending("1", bar("D") + backward()), ending("2", bar("E")), bar("F")], "CDCEF"),
        ([bar("C"), ending("1, 2", bar("D") + backward()), ending("3", bar("E"))], "CDCDCE"),
        ([bar("C"), ending("1", bar("D")), ending("2", bar("E"))], "CDCE"),
        ([bar("C"), ending("1", bar("D") + backward()), bar("E")], "CDCE"),
        ([FORWARD + bar("C"), FORWARD + bar("D") + backward(), bar("E") + backward()], "CDDECDDE"),
        (
            [bar("C") + backward(), bar("D") + words("Fine"), bar("E") + words("D.C. al Fine")],
            "CCDECD",
        ),
        (
            [
                bar("C"),
                ending("1", bar("D") + backward()),
                ending("2", bar("E") + '<sound fine="yes"/>'),
                bar("F") + '<sound dacapo="yes"/>',
            ],
            "CDCEFCE",
        ),
        (
            [
                bar("C"),
                direction("<segno/>") + bar("D") + words("To Coda"),
                bar("E") + words("D.S. al Coda"),
                direction("<coda/>") + bar("F"),
            ],
            "CDEDF",
        ),
        (
            [
                bar("C"),
                ending("1", bar("D") + backward()),
                ending("2", bar("E")).replace("stop", "start"),
                FORWARD + bar("F") + backward(),
            ],
            "CDCEFF",
        ),
        ([bar("C"), words("Trio") + bar("D") + words("Menuetto da capo")], "CDC"),
    ],
)
def test_repeats_and_jumps_unfold_as_a_player_reads_them(tmp_path, bars, order):
    names = {60: "C", 62: "D", 64: "E", 65: "F"}
    score = score_of(tmp_path, *bars)
    assert "".join(score.notes["pitch"].map(names)) == order
    assert list(score.notes["onset_quarters"]) == [4 * index for index in range(len(order))]


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("other.xml", "<notes/>")
        archive.writestr(
            "META-INF/container.xml", '<container><rootfile full-path="a/s.xml"/></container>'
        )
        archive.writestr("a/s.xml", text)
    return buffer.getvalue()


def timewise(text):
    partwise = ElementTree.fromstring(text)
    root = ElementTree.Element("score-timewise")
    root.append(partwise.find("part-list"))
    for measure in partwise.iter("measure"):
        outer = ElementTree.SubElement(root, "measure", measure.attrib)
        ElementTree.SubElement(outer, "part", id="P1").extend(measure)
    return ElementTree.tostring(root)


@pytest.mark.parametrize(
    "save",
    [
        zipped,
        timewise,
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: ("\n" + text).encode("utf-8-sig"),
        lambda text: (
            text.replace("UTF-8", "Shift_JIS").replace("Minuet", "メヌエット").encode("sjis")
        ),
    ],
)
def test_every_form_of_one_file_gives_the_same_notes(tmp_path, save):
    other = rendering.read_score(write(tmp_path, "upload", save(MINUET.read_text())))
    pd.testing.assert_frame_equal(other.notes, rendering.read_score(MINUET).notes)


def test_an_upload_is_read_from_its_bytes():
    assert len(rendering.read_score(zipped(MINUET.read_text())).notes) == 160
    with pytest.raises(rendering.RenderingError, match=r"^the upload: this is not"):
        rendering.read_performance(b"RIFF")


def test_a_cached_score_equals_a_parsed_one_and_a_damaged_cache_is_ignored(tmp_path, monkeypatch):
    monkeypatch.setenv("RECITAL_HOME", str(tmp_path))
    parsed = rendering.read_score(MINUET)
    pd.testing.assert_frame_equal(rendering.read_score(MINUET).notes, parsed.notes)
    [cached] = tmp_path.rglob("*.npz")
    cached.write_bytes(cached.read_bytes()[:300])
    pd.testing.assert_frame_equal(rendering.read_score(MINUET).notes, parsed.notes)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "is not a"),
        ("<html></html>", "root is <html>"),
        (MINUET.read_text()[:900], "cut short"),
        (zipped(MINUET.read_text())[:-40], "cut short"),
        ('<!DOCTYPE s [<!ENTITY a "aa">]><score-partwise>&a;</score-partwise>', "entities"),
        (document(part([note("r", 4)])), "no pitched notes"),
        (document(part([bar("C"), bar("D").replace("96", "long")])), "bar 2"),
        (document(part([note("C12", 4)])), "bar 1: pitch 156"),
        (document(part([bar("C") + backward(900_000)])), "limit of 50,000 bars"),
    ],
    ids=range(10),
)
def test_a_bad_score_is_refused_with_its_name_and_the_cause(tmp_path, content, cause):
    with pytest.raises(rendering.RenderingError, match=f"bad.musicxml: .*{cause}"):
        rendering.read_score(write(tmp_path, "bad.musicxml", content))
