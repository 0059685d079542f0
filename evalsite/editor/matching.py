"""Matches uploads to required files by name. An ambiguous one is left unmatched."""

import functools
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from evalsite.core.names import shared_length
from evalsite.editor.required_files import RequiredFile


def match(
    uploads: Sequence[str], wanted: Sequence[RequiredFile], *, loosely: bool
) -> dict[str, str]:
    """The upload for each required name. ``loosely``, containing the excerpt's is enough."""
    wanted = [required for required in wanted if required.is_exact]
    found = _mutual_best(uploads, wanted, _shared_ending)
    if loosely:
        # A guess never displaces a file that is there.
        left = [upload for upload in uploads if upload not in found.values()]
        guessed = _mutual_best(left, wanted, _shared_words)
        open_names = {required.name for required in wanted if required.is_missing} - found.keys()
        found |= {name: upload for name, upload in guessed.items() if name in open_names}
    return found


def of_condition(
    uploads: Sequence[str], condition: str, names: Mapping[str, Sequence[str]]
) -> list[str]:
    """The uploads whose paths name this condition. ``names`` has the words for each candidate."""

    def named(upload: str) -> str | None:
        fits = {
            own: max(len(word) * (_words(word) in _words(upload)) for word in words)
            for own, words in names.items()
        }
        return _sole_best(fits)

    return [upload for upload in uploads if len(names) == 1 or named(upload) == condition]


def _mutual_best(
    uploads: Sequence[str],
    wanted: Sequence[RequiredFile],
    similarity: Callable[[str, RequiredFile], int],
) -> dict[str, str]:
    candidates: dict[str, dict[str, int]] = defaultdict(dict)
    for upload in uploads:
        scores = {required.name: similarity(upload, required) for required in wanted}
        top = max(scores.values(), default=0)
        tied = [required for required in wanted if top and scores[required.name] == top]
        # A recording of a whole piece serves all the excerpts that its score can cut from it.
        pieces = {required.whole_piece or required.name for required in tied}
        if len(pieces) == 1:
            for required in tied:
                candidates[required.name][upload] = top
    return {name: best for name, scores in candidates.items() if (best := _sole_best(scores))}


def _sole_best(scores: dict[str, int]) -> str | None:
    top = max(scores.values(), default=0)
    best = [name for name, score in scores.items() if score == top]
    return best[0] if top and len(best) == 1 else None


def _shared_ending(upload: str, required: RequiredFile) -> int:
    """How many parts of the two paths agree, from the file's own name upwards."""
    return shared_length(path.casefold().split("/")[::-1] for path in (upload, required.name))


@functools.lru_cache(maxsize=8192)
def _words(text: str) -> str:
    """Spaced at both ends, so that 'op 1' is not found in 'op 10'."""
    words = re.findall(r"[^\W\d_]+|\d+", text.casefold())
    return f" {' '.join(word.lstrip('0') or '0' for word in words)} "


def _shared_words(upload: str, required: RequiredFile) -> int:
    words = _words(upload.rpartition(".")[0] or upload)
    for clue in required.clues:
        parts = [_words(part) for part in clue if part]
        if parts and all(part in words for part in parts):
            # Of two uploads with the same words, one that has no others is the better.
            return 2 * sum(map(len, parts)) + (words == _words(" ".join(clue)))
    return 0
