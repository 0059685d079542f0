import gc
import io
import struct
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rendering.audio.recordings import decode
from rendering.errors import RenderingError
from tests.sounds import encoded

RATE = 48_000
NOISE = np.random.default_rng(0).uniform(-0.3, 0.3, (3 * RATE, 2)).astype(np.float32)
FORMATS = ["wav", "aiff", "flac", "mp3", "ogg", "ipod", "webm"]


def written(samples=NOISE, rate=RATE, format="WAV", subtype=None):
    soundfile.write(file := io.BytesIO(), samples, rate, subtype, format=format)
    return file.getvalue()


@pytest.mark.parametrize(
    ("format", "subtype"),
    [
        *(("WAV", subtype) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "DOUBLE")),
        *((format, "PCM_24") for format in ("WAVEX", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC")),
    ],
)
def test_lossless_files_give_the_samples_that_libsndfile_reads(format, subtype):
    content = written(format=format, subtype=subtype)
    samples, rate = decode(content)
    np.testing.assert_allclose(samples, soundfile.read(io.BytesIO(content))[0], atol=1e-6)
    assert rate == RATE


@pytest.mark.parametrize("format", FORMATS)
def test_a_whole_file_is_read_and_one_that_is_cut_short_is_refused(format):
    content = encoded(NOISE, RATE, format)
    assert len(decode(content)[0]) / RATE == pytest.approx(3, abs=0.03)
    with pytest.raises(RenderingError, match=r"cut short|damaged"):
        decode(content[: len(content) * 2 // 3])


@pytest.mark.parametrize("format", ["mp3", "ipod", "webm", "flac"])
def test_a_codecs_padding_at_a_low_rate_is_not_taken_for_a_cut(format):
    for frames in range(8000, 9200, 170):
        assert len(decode(encoded(NOISE[:frames], 8000, format))[0]) >= frames
        assert len(decode(written(NOISE[:frames], 8000, "MP3"))[0]) >= frames


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFFFFF, 4000])
def test_a_wav_file_whose_header_was_never_finished_is_read_whole(size):
    content = written()
    at = content.index(b"data") + 4
    assert len(decode(content[:at] + struct.pack("<I", size) + content[at + 4 :])[0]) == len(NOISE)


def test_tags_after_the_samples_are_not_played():
    assert len(decode(written() + b"LIST" + struct.pack("<I", 400) + bytes(400))[0]) == len(NOISE)


def test_a_stretch_is_exact():
    np.testing.assert_array_equal(
        decode(written(subtype="FLOAT"), 1.5, 2.25)[0], NOISE[72_000:108_000]
    )


@pytest.mark.parametrize(
    ("content", "times", "message"),
    [
        (written(np.tile(NOISE[:100], 3)), (), "has 6 channels"),
        (written(NOISE[:100], 4000), (), "4,000 Hz"),
        (written(NOISE[:0]), (), "no sound|damaged"),
        (written(NOISE[:100] * np.nan, subtype="FLOAT"), (), "out of range"),
        (written(NOISE[:100] * 1e30, subtype="FLOAT"), (), "out of range"),
        (written(), (4, 5), r"between 4 s and 5 s: it lasts 3\.0 s"),
        (b"Dear colleague, the files follow.", (), "Use WAV, FLAC, MP3, M4A"),
    ],
    ids=range(7),
)
def test_each_fault_has_its_own_message(content, times, message):
    with pytest.raises(RenderingError, match=message):
        decode(content, *times)


def test_a_playlist_opens_no_other_file(tmp_path, monkeypatch):
    (tmp_path / "other.wav").write_bytes(written())
    monkeypatch.chdir(tmp_path)
    with pytest.raises(RenderingError, match="not a sound file"):
        decode(b"ffconcat version 1.0\nfile other.wav\n")


def test_joined_files_may_differ_in_rate_and_channels():
    tone = np.sin(2 * np.pi * 440 * np.arange(22_050) / 22_050)[:, None] / 2
    samples, rate = decode(encoded(NOISE[:RATE], RATE, "mp3") + encoded(tone, 22_050, "mp3"))
    assert samples.shape[1] == 2 and len(samples) / rate == pytest.approx(2, abs=0.15)
    assert np.abs(np.fft.rfft(samples[-RATE // 2 :, 1], rate)).argmax() == 440


def test_decoding_leaves_no_thread_and_no_content_to_the_garbage_collector():
    contents = [encoded(NOISE[:RATE], RATE, format) for format in FORMATS]

    def held():
        return len(list(Path("/proc/self/task").glob("*"))), [*map(sys.getrefcount, contents)]

    gc.disable()
    try:
        before = held()
        assert all(len(decode(content)[0]) for content in contents)
        assert held() == before
    finally:
        gc.enable()
