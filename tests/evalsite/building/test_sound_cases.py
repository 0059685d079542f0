"""Sound files with the faults that researchers' files have, as one condition beside the human."""

import shutil

import numpy as np
import pytest
import soundfile

from evalsite.results import description
from rendering.errors import RenderingError
from tests.evalsite.helpers.folders import CASES
from tests.evalsite.helpers.pilot import study_text

RATE = 48_000


@pytest.fixture
def built(build, tmp_path, settings):
    """Gives the clip's samples, and the study's warnings as one text."""

    def with_file(case, name="a.wav", written=None, item="one"):
        shutil.copy(CASES / case, tmp_path / name)
        study = build(
            study_text(
                excerpts=f"[{{corpus: sample, piece: mozart_k265_var1, bars: 1, name: {item}}}]",
                conditions=f'{{human: {{}}, theirs: {{audio: "{written or name}"}}}}',
            )
        )
        clips = description.clips_of(study)
        samples = soundfile.read(settings.MEDIA_ROOT / clips[1].file)[0]
        return samples, " ".join(description.warnings(study, clips))

    return with_file


def loud_times(samples, share=0.2):
    levels = np.abs(samples).max(axis=1)
    return np.flatnonzero(levels > share * levels.max()) / RATE


@pytest.mark.parametrize(
    "case",
    [
        "flac-with-no-length/piped.flac",
        "mp3-read-in-part/piped.mp3",
        "mp3-read-in-part/joined.mp3",
        "m4a-and-webm/a.m4a",
        "m4a-and-webm/a.webm",
        "m4a-and-webm/a.opus",
    ],
)
def test_all_four_notes_are_read_whatever_the_name_says(built, case):
    samples, _ = built(case, "a.wav")
    pitches = [
        np.abs(np.fft.rfft(samples[round(start * RATE) :][:4800, 0], RATE)).argmax()
        for start in (0.33, 0.58, 0.88, 1.11)
    ]
    assert len(set(pitches)) == 4 and loud_times(samples)[-1] > 1.0
    assert loud_times(samples)[0] == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize(
    "case", ["dc-offset/a.wav", "lead-in-not-silent/hiss.wav", "lead-in-not-silent/click.wav"]
)
def test_the_music_begins_on_time_after_an_offset_hiss_or_a_click(built, case):
    samples, warnings = built(case)
    assert loud_times(samples)[0] == pytest.approx(0.25, abs=0.01)
    assert abs(samples[round(0.25 * RATE) : round(0.75 * RATE)].mean()) < 0.001
    assert not samples[: round(0.24 * RATE)].any() and "starts at different" not in warnings


def test_a_note_that_was_cut_fades_out(built):
    samples, _ = built("abrupt-end/a.wav")
    assert loud_times(samples, 0.001)[-1] - loud_times(samples, 0.2)[-1] > 0.01


def test_a_file_that_is_cut_short_is_refused_with_both_lengths(built):
    with pytest.raises(RenderingError, match=r"a\.wav: .*cut short.* 1\.00 s.* 0\.50 s"):
        built("cut-off-file/a.wav")


def test_a_silent_channel_is_replaced_by_the_other(built):
    samples, warnings = built("one-channel-silent/a.wav")
    assert samples[:, 1].any() and (samples[:, 0] == samples[:, 1]).all()
    assert "One channel is silent in a.wav" in warnings


def test_a_length_unlike_the_others_is_named(build, tmp_path):
    shutil.copy(CASES / "length-unlike-excerpt/a.wav", tmp_path)
    study = build(
        study_text(
            excerpts="[{corpus: sample, piece: mozart_k265_var1, bars: 1-8, name: one}]",
            conditions="{human: {}, theirs: {audio: a.wav}}",
        )
    )
    [length] = [
        a for a in description.clip_check(study, description.clips_of(study)) if a.name == "Length"
    ]
    assert "In “one”: 0.9 s in “theirs” (a.wav) against 7." in length.warnings[0]


def test_a_peak_that_lowers_the_excerpt_is_named(built):
    _, warnings = built("one-peak-lowers-all/a.wav")
    assert "In “one”: a peak in “theirs” (a.wav) allows −31." in warnings


def test_a_decomposed_name_is_found_and_a_near_one_is_offered(built, tmp_path):
    case = "length-unlike-excerpt/a.wav"
    with pytest.raises(RenderingError, match=r"nearest in that folder is 'Fauré\.WAV'"):
        built(case, "Fauré.WAV", "{item}.wav", "Fauré")
    assert built(case, "Faure\u0301.wav", "{item}.wav", "Fauré")[0].any()
