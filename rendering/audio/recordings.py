"""Sound that another system made, brought to the form of Recital's clips."""

import io

import numpy as np
import soundfile

from rendering.audio.synthesis import SAMPLE_RATE, Samples
from rendering.base import limits
from rendering.errors import RenderingError

# The music begins where the sound first comes within 50 dB of its peak.
_ONSET_SHARE = 10 ** (-50 / 20)


def decode_recording(content: bytes, lead_in_seconds: float) -> Samples:
    """Stereo at the clips' rate, with exactly this much silence before the music and none after."""
    # Imported late: it is slow to load, and most builds have no recording.
    from scipy.signal import resample_poly

    try:
        with soundfile.SoundFile(io.BytesIO(content)) as file:
            if file.channels > 2 or file.frames > limits.AUDIO_SECONDS * file.samplerate:
                raise RenderingError("the sound must be mono or stereo, and cut to the excerpt.")
            samples, rate = file.read(dtype="float32", always_2d=True), file.samplerate
    except soundfile.SoundFileError:
        raise RenderingError("not a sound file, or a damaged one. Use WAV, FLAC or MP3.") from None
    levels = np.abs(samples).max(axis=1)
    if not (np.isfinite(levels).all() and levels.any()):
        raise RenderingError("the sound is silent or damaged. Export it again.")
    audible = np.flatnonzero(levels > _ONSET_SHARE * levels.max())
    music = resample_poly(samples[audible[0] : audible[-1] + 1], SAMPLE_RATE, rate, axis=0)
    stereo = np.broadcast_to(music, (len(music), 2)).astype(np.float32)
    return np.pad(stereo, ((round(lead_in_seconds * SAMPLE_RATE), 0), (0, 0)))
