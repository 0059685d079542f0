"""Makes the sound of a stored file, or of a recording of the library."""

from typing import Any

import numpy as np

import rendering
from evalsite.core import storage
from evalsite.jobs.models import Job
from evalsite.library.previews import FILE
from evalsite.library.work.corpora import recording_at
from evalsite.library.work.playing import human_or_deadpan
from rendering.audio.encoding import encode_audio, synthesise_file
from rendering.audio.recordings import decode, resampled
from rendering.base.files import read_bytes
from rendering.errors import error_context
from rendering.reading import format_of


def make_preview(job: Job, stored: str = "", name: str = "", **address: Any) -> None:
    """Nothing is trimmed, so that times in the preview are those of the file."""
    if not stored:
        played = human_or_deadpan(recording_at(job, **address)).performance
    elif format_of(content := read_bytes(storage.local_copy(stored, name))) in ("midi", "match"):
        played = rendering.read_performance(content)
    else:
        with error_context(name):
            samples = resampled(*decode(content)).clip(-1, 1)
        job.save_file(FILE, encode_audio(np.broadcast_to(samples, (len(samples), 2)), "flac"))
        return
    job.save_file(FILE, synthesise_file(played, "flac", None))
