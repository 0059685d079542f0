"""Loads many recordings, on all cores. One bad file does not stop the rest."""

import logging
import time
from collections.abc import Iterator, Sequence

from joblib import Parallel, delayed

from rendering.base.progress import progress
from rendering.corpora.corpus import Recording
from rendering.errors import RenderingError
from rendering.music.alignment import Alignment

logger = logging.getLogger(__name__)

# Workers take a second or two to start, which cached recordings do not repay.
_SLOW_SECONDS = 0.4
_FEWEST_FOR_PARALLEL = 6


def _try_load(recording: Recording) -> Alignment | RenderingError:
    try:
        return recording.load()
    except RenderingError as error:
        return error


def _try_load_each(recordings: Sequence[Recording]) -> Iterator[Alignment | RenderingError]:
    for done, recording in enumerate(recordings, start=1):
        started = time.monotonic()
        outcome = _try_load(recording)
        was_slow = time.monotonic() - started > _SLOW_SECONDS
        yield outcome
        if was_slow and len(rest := recordings[done:]) >= _FEWEST_FOR_PARALLEL:
            yield from Parallel(n_jobs=-1, return_as="generator")(map(delayed(_try_load), rest))
            return


def try_all(
    recordings: Sequence[Recording],
) -> Iterator[tuple[Recording, Alignment | RenderingError]]:
    outcomes = progress(_try_load_each(recordings), "Reading performances", len(recordings))
    return zip(recordings, outcomes, strict=True)


def load_all(recordings: Sequence[Recording]) -> dict[Recording, Alignment]:
    """The recordings that can be read. Each of the others is logged as a warning."""
    loaded = {}
    for recording, outcome in try_all(recordings):
        if isinstance(outcome, RenderingError):
            logger.warning("Left out: %s", outcome)
        else:
            loaded[recording] = outcome
    if not loaded:
        raise RenderingError("none of the performances could be read. See the reasons above.")
    return loaded
