"""A short tune as a score, and as tones whose times and levels are known exactly."""

import io

import av
import numpy as np
import soundfile

RATE = 16_000
TUNE = b"""X:1
M:2/4
L:1/8
%%MIDI program 40
K:C
|: C2 EG | c2 BA :| G2 ^FG | e2 dB | c4 |]
"""
FIRST = [(60, 2), (64, 1), (67, 1), (72, 2), (71, 1), (69, 1)]
SECOND = [(67, 2), (66, 1), (67, 1), (76, 2), (74, 1), (71, 1), (72, 4)]


def hertz(pitch):
    return 440 * 2 ** ((np.asarray(pitch) - 69) / 12)


def played(*, repeat=True):
    """Rows of onset, duration, pitch and amplitude. It slows down and grows louder."""
    pitches, eighths = np.array(FIRST * (1 + repeat) + SECOND).T
    durations = eighths * np.linspace(0.2, 0.26, len(eighths))
    onsets = 0.4 + np.cumsum(durations) - durations
    return np.column_stack([onsets, durations, pitches, np.geomspace(0.05, 0.2, len(onsets))])


def tones(rows, *, rate=RATE, format="WAV"):
    samples = np.zeros(round(((rows[:, 0] + rows[:, 1]).max() + 0.3) * rate))
    for onset, duration, pitch, amplitude in rows:
        phase = 2 * np.pi * hertz(pitch) * np.arange(round(duration * rate)) / rate
        tone = amplitude * (np.sin(phase) + np.sin(2 * phase) / 2 + np.sin(3 * phase) / 3)
        samples[round(onset * rate) :][: len(tone)] += tone
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, rate, format=format)
    return buffer.getvalue()


def tony(rows):
    return "".join(f"{t:.4f},{hertz(p):.3f},{d:.4f},\n" for t, d, p, _ in rows).encode()


def instants(rows):
    return "".join(f"{row[0]:.4f}\n" for row in rows).encode()


def encoded(samples, rate, format):
    """Frames by channels in one of FFmpeg's containers, with its usual codec."""
    codecs = {"wav": "pcm_s16le", "aiff": "pcm_s16be", "flac": "flac", "mp3": "mp3", "ipod": "aac"}
    layout = "mono" if samples.shape[1] == 1 else "stereo"
    with av.open(buffer := io.BytesIO(), "w", format) as file:
        stream = file.add_stream(codecs.get(format, "libopus"), rate, layout=layout)
        frame = av.AudioFrame.from_ndarray(samples.astype("float32").reshape(1, -1), "flt", layout)
        frame.rate, frame.pts = rate, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return buffer.getvalue()
