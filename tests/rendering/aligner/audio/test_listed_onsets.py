"""Recordings with listed onsets. tests/recordings has those whose onsets must be found."""

import io
import sys

import numpy as np
import pyloudnorm
import pytest
import soundfile

import rendering
from rendering.aligner.audio.onset_matching import needleman_wunsch
from rendering.aligner.audio.sound import read_sound
from rendering.base import limits
from tests.music import MINUET, write
from tests.sounds import TUNE, instants, played, tones, tony

ROWS = played()


def aligned(rows=ROWS, listing=tony, listed=None, **options):
    onsets = listing(rows if listed is None else listed)
    return rendering.read_alignment(tones(rows), TUNE, onsets, **options)


@pytest.mark.parametrize("listing", [tony, instants])
@pytest.mark.parametrize("repeat", [True, False])
def test_notes_get_their_times_and_a_velocity_by_the_square_law(listing, repeat):
    rows = played(repeat=repeat)
    found = aligned(rows, listing)
    notes = found.matched
    assert found.match_rate == 1 and found.confidence > 0.95
    np.testing.assert_allclose(notes[["onset_seconds", "pitch"]], rows[:, [0, 2]], atol=1e-3)
    np.testing.assert_allclose(notes["duration_seconds"], rows[:, 1], atol=0.03)
    # Notes of all lengths lie on one curve, which they would not with equation 1's sum.
    wanted = 72 * np.sqrt(rows[:, 3] / np.median(rows[:, 3]))
    np.testing.assert_allclose(notes["velocity"], wanted, atol=2)
    assert set(found.performance.notes["program"]) == {40}


def test_the_recordings_gain_changes_the_levels_and_not_the_velocities():
    loud, soft = (aligned(ROWS * [1, 1, 1, gain]).notes for gain in (1, 0.1))
    assert list(loud["velocity"]) == list(soft["velocity"])
    np.testing.assert_allclose(loud["level_db"] - soft["level_db"], 20, atol=0.05)
    power = ROWS[:, 3] ** 2 * (1 + 1 / 4 + 1 / 9) / 2
    np.testing.assert_allclose(loud["level_db"], 10 * np.log10(power), atol=0.2)


def test_a_wide_range_is_lowered_and_not_clipped():
    rows = ROWS.copy()
    rows[:, 3] = np.append(np.full(len(rows) - 1, 0.02), 0.32)
    assert set(aligned(rows).matched["velocity"]) == {32, 127}


def test_a_pitch_trackers_mistakes_leave_the_other_notes_matched():
    listed = ROWS.copy()
    listed[2, 2] += 12
    split = [listed[9, 0] + 0.2, 0.2, listed[9, 2], 0]
    found = aligned(listed=np.vstack([np.delete(listed, 14, axis=0), split]))
    assert "1 omitted, 1 extra" in found.summary()
    kept = np.delete(ROWS, 14, axis=0)[:, [0, 2]]
    np.testing.assert_allclose(found.matched[["onset_seconds", "played_pitch"]], kept, atol=1e-3)


def test_without_pitches_a_missed_and_a_stray_tap_are_told_by_the_sound():
    taps = np.vstack([np.delete(ROWS, 4, axis=0), [ROWS[15, 0] + 0.3, 0, 0, 0]])
    found = aligned(listing=instants, listed=taps).matched["onset_seconds"]
    np.testing.assert_allclose(found, np.delete(ROWS[:, 0], 4), atol=1e-3)


@pytest.mark.parametrize("listing", [tony, instants])
def test_baroque_pitch_is_read_as_the_written_pitch(listing):
    found = aligned(ROWS - [0, 0, 1.1, 0], listing)
    assert list(found.matched["played_pitch"]) == list(ROWS[:, 2]) and found.confidence > 0.9


@pytest.mark.parametrize("has_pitches", [True, False])
def test_a_chords_notes_share_its_level_and_keep_their_own_ends(has_pitches):
    score = b"X:1\nL:1/4\nK:C\nV:1\nG A B c|\nV:2\nz2 D2|"
    rows = np.array([[0, 1, 67], [1, 1, 69], [2, 1, 71], [2, 1.9, 62], [3, 1, 72]]) * [0.5, 0.5, 1]
    listed = "".join(f"{t},{t + d}" + f",{p:g}" * has_pitches + "\n" for t, d, p in rows)
    sound = tones(np.column_stack([rows, np.full(5, 0.1)]))
    notes = rendering.read_alignment(sound, score, listed.encode()).matched
    assert list(notes["duration_seconds"].round(2)) == [0.5, 0.5, 0.95, 0.5, 0.5]
    np.testing.assert_allclose(notes["velocity"], 72, atol=2)


def test_onsets_count_from_the_start_of_the_stretch_that_is_used():
    sound = tones(np.vstack([[0, 1, 50, 0.4], ROWS + np.array([2, 0, 0, 0])]))
    found = rendering.read_alignment(sound, TUNE, tony(ROWS), (2.0, 60.0))
    assert list(found.matched["velocity"]) == list(aligned().matched["velocity"])


def test_needleman_wunsch_finds_the_longest_common_line_and_the_earlier_of_equals():
    ours, theirs = "gattaaca", np.array(list("gcattaca"))
    partners = needleman_wunsch(8, 8, lambda item: np.where(theirs == ours[item], 100, -200))
    assert list(partners) == [0, 2, 3, 4, 5, -1, 6, 7]


@pytest.mark.parametrize("rate", [44_100, 48_000])
def test_loudness_agrees_with_the_standard(rate):
    times = np.arange(2 * rate) / rate
    for hertz in (997, 60, 6000):
        samples = np.column_stack([0.1 * np.sin(2 * np.pi * hertz * times), 0 * times])
        soundfile.write(buffer := io.BytesIO(), samples, rate, format="WAV")
        [lufs] = read_sound(buffer.getvalue()).loudness_lufs(np.zeros(1), np.array([2.0]))
        wanted = -23.01 if hertz == 997 else pyloudnorm.Meter(rate).integrated_loudness(samples)
        assert lufs == pytest.approx(wanted, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((tones(ROWS), MINUET, tony(ROWS)), "different piece"),
        ((tones(ROWS + np.array([0, 0, 6, 0])), TUNE, tony(ROWS)), "does not fit the score"),
        ((tones(ROWS[:6]), TUNE, tony(ROWS)), "but the sound lasts 2.4 s"),
        ((tones(ROWS * [1, 1, 1, 0]), TUNE, tony(ROWS)), "silent"),
        ((tones(ROWS)[:30], TUNE, tony(ROWS)), "damaged"),
        ((tones(ROWS), TUNE, tony(ROWS), (50.0, 60.0)), "no sound lies between 50 s and 60 s"),
        ((TUNE, TUNE, tony(ROWS)), "go with a sound file"),
        ((tones(ROWS), None, tony(ROWS)), "Name both"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_does_not_belong_together_is_refused(arguments, cause):
    with pytest.raises(rendering.RenderingError, match=cause):
        rendering.read_alignment(*arguments)


def test_a_recording_over_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "RECORDING_SECONDS", 2)
    with pytest.raises(rendering.RenderingError, match="longer than the limit"):
        read_sound(tones(ROWS))


def test_sound_may_be_larger_than_other_files(monkeypatch):
    sound = tones(ROWS)
    monkeypatch.setattr(limits, "FILE_BYTES", len(sound) // 2)
    assert read_sound(sound).seconds == pytest.approx(7.2, abs=0.01)
    monkeypatch.setattr(limits, "SOUND_BYTES", len(sound) - 1)
    with pytest.raises(rendering.RenderingError, match="larger than the limit"):
        read_sound(sound)


def test_only_finding_the_onsets_needs_librosa(monkeypatch):
    monkeypatch.setitem(sys.modules, "librosa", None)
    sound = tones(ROWS, format="FLAC")
    assert rendering.read_alignment(sound, TUNE, instants(ROWS)).match_rate == 1
    with pytest.raises(rendering.RenderingError, match="extra 'audio'"):
        rendering.read_alignment(sound, TUNE)


def test_a_folder_pairs_sound_with_its_onsets_and_takes_no_rendering_for_a_person(tmp_path):
    names = (
        "air.abc air_anna.wav air_anna.csv audio/air_ben.mp3 onsets/air_ben.svl air_cleo.flac "
        "jig.abc jig_dan.mid jig_dan.wav jig_eve.wav jig_eve_onsets.txt jig_render.wav"
    )
    for name in names.split():
        write(tmp_path, name, "?")
    corpus = rendering.open_corpus(tmp_path)
    assert [(r.performance.name, r.onsets and r.onsets.name) for r in corpus.recordings] == [
        ("air_anna.wav", "air_anna.csv"),
        ("air_ben.mp3", "air_ben.svl"),
        ("air_cleo.flac", None),
        ("jig_dan.mid", None),
        ("jig_eve.wav", "jig_eve_onsets.txt"),
    ]
    [problem] = corpus.problems
    assert problem.startswith("jig_render.wav: its piece has MIDI performances")
