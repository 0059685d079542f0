"""Bounds on input, far above real use, so that a broken file is refused quickly."""

from rendering.errors import RenderingError

MEGABYTE = 1024 * 1024

FILE_BYTES = 100 * MEGABYTE
# Half an hour of 24-bit stereo at 96 kHz, or a large soundfont.
SOUND_BYTES = 1000 * MEGABYTE
UNPACKED_FILE_BYTES = 100 * MEGABYTE
UNPACKED_MODEL_BYTES = 1024 * MEGABYTE
MIDI_BYTES = 20 * MEGABYTE
CORPUS_BYTES = 10 * 1024 * MEGABYTE
CORPUS_FILES = 200_000
NOTES = 500_000
UNFOLDED_BARS = 50_000
AUDIO_SECONDS = 60 * 60
RECORDING_SECONDS = 30 * 60
# Frames or onsets of a recording, times the chords of its score.
COMPARISONS = 250_000_000


def check_comparisons(count: int) -> None:
    if count > COMPARISONS:
        raise RenderingError("the recording and its score are too long. Split them into movements.")


def check_note_count(count: int) -> None:
    if count > NOTES:
        raise RenderingError(f"more notes than the limit of {NOTES:,}. Split it into movements.")
