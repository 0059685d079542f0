"""A researcher's own folder of scores and performances, paired by name."""

import os
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

from rendering.base.sound_signatures import ONSET_SUFFIXES, SOUND_SUFFIXES
from rendering.corpora.corpus import Corpus, Recording
from rendering.errors import RenderingError

UNNAMED = "unnamed"
_SCORE_SUFFIXES = {".musicxml", ".xml", ".mxl", ".krn", ".kern", ".abc"}
_MIDI_SUFFIXES = {".mid", ".midi"}
# Words that say what a file or folder is, and not which piece or who plays it.
_ROLES = {
    *("score", "scores", "xml", "musicxml", "midi", "mid", "match"),
    *("perf", "performance", "performances", "recording", "recordings", "audio"),
}
_ONSET_WORDS = {"onset", "onsets", "notes", "tony", "alignment", "alignments"}
_PLAYED_SUFFIXES = {*_MIDI_SUFFIXES, ".match", *SOUND_SUFFIXES}
_MATCH, _MIDI, _SOUND = range(3)
_Words = tuple[str, ...]


def read_folder(root: Path) -> Corpus:
    files = [
        path
        for path in sorted(root.rglob("*"))
        if path.is_file()
        and not any(p.startswith((".", "__")) for p in path.relative_to(root).parts)
    ]
    scores = [path for path in files if is_named_as_score(path.relative_to(root))]
    played = [p for p in files if p.suffix.lower() in _PLAYED_SUFFIXES and p not in scores]
    tables = [path for path in files if path.suffix.lower() in ONSET_SUFFIXES]
    recordings: dict[tuple[str, str], Recording] = {}
    problems = []
    for path in sorted(played, key=_rank):
        try:
            recording = _with_phrase_file(pair_by_name(root, path, scores))
            if _rank(path) == _SOUND:
                recording = _with_onsets(recording, tables, recordings)
        except RenderingError as error:
            problems.append(f"{path.relative_to(root)}: {error}")
            continue
        kept = recordings.setdefault((recording.piece, recording.performer), recording)
        if kept is not recording and _rank(kept.performance) == _rank(path) != _MATCH:
            problems.append(
                f"{path.relative_to(root)}: has the same piece and performer as "
                f"{kept.performance.relative_to(root)}. Add the performer to its name."
            )
    used = {recording.score for recording in recordings.values()}
    problems += [
        f"{s.relative_to(root)}: no performance is named after it." for s in scores if s not in used
    ]
    if not recordings:
        raise RenderingError(
            f"{root}: no score and performance belong together here. Name them like "
            "minuet.musicxml and minuet_anna.mid."
        )
    ordered = tuple(recordings[key] for key in sorted(recordings))
    return Corpus(root.resolve().name, "not stated", "", ordered, tuple(problems))


def _rank(performance: Path) -> int:
    """Of several files of one performance, the first in this order tells the most."""
    suffix = performance.suffix.lower()
    return _MATCH if suffix == ".match" else _MIDI if suffix in _MIDI_SUFFIXES else _SOUND


def onsets_by_name(sound: Path, tables: list[Path]) -> Path | None:
    """The one whose path is the sound's, but for words like "audio" and "onsets"."""
    return next(
        (table for table in tables if _recording_words(table) == _recording_words(sound)), None
    )


def _recording_words(path: Path) -> list[str]:
    return [word for word in _words(path.with_suffix("").as_posix()) if word not in _ONSET_WORDS]


def _with_onsets(
    recording: Recording, tables: list[Path], earlier: dict[tuple[str, str], Recording]
) -> Recording:
    onsets = onsets_by_name(recording.performance, tables)
    has_midi = any(
        r.piece == recording.piece and _rank(r.performance) != _SOUND for r in earlier.values()
    )
    if has_midi and not onsets and (recording.piece, recording.performer) not in earlier:
        raise RenderingError(
            "its piece has MIDI performances, so this may be a rendering. To use it, put its "
            "onsets beside it, or move it to a folder of recordings."
        )
    return replace(recording, onsets=onsets)


def _words(text: str) -> _Words:
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text).casefold())
    return tuple(word for word in words if word not in _ROLES)


def is_named_as_score(relative: Path) -> bool:
    if relative.suffix.lower() in _MIDI_SUFFIXES:
        return bool(re.search(r"(^|[\W_])scores?([\W_]|$)", relative.as_posix().lower()))
    return relative.suffix.lower() in _SCORE_SUFFIXES


def _name(root: Path, score: Path) -> _Words:
    """A score called just "score" takes the name of its folder."""
    parts = (score.stem, *reversed(score.relative_to(root).parent.parts), root.resolve().name)
    return next((words for part in parts if (words := _words(part))), ("piece",))


def _without(words: _Words, name: _Words) -> _Words | None:
    """What is left once the name is taken off either end; None if it is at neither."""
    if words[: len(name)] == name:
        return words[len(name) :]
    return words[: -len(name)] if words[-len(name) :] == name else None


def pair_by_name(root: Path, performance: Path, scores: list[Path]) -> Recording:
    """Only the names count, so the files need not exist."""
    stem = _words(performance.stem)
    folders = [_words(part) for part in performance.relative_to(root).parent.parts]

    def fit(score: Path) -> tuple[int, int, bool]:
        name = _name(root, score)
        is_named = _without(stem, name) is not None or name in folders
        is_alone_beside = score.parent != root and [
            s for s in scores if s.parent == performance.parent
        ] == [score]
        nearness = len(Path(os.path.commonpath([score, performance])).parts)
        length = len(name) if is_named else 0 if is_alone_beside else -1
        return length, nearness, score.suffix.lower() not in _MIDI_SUFFIXES

    ranked = sorted(((fit(score), score) for score in scores), reverse=True)
    if not ranked or ranked[0][0][0] < 0:
        if performance.suffix.lower() != ".match":
            raise RenderingError("no score has its name. Begin the name with the score's.")
        return Recording(performance.stem, UNNAMED, performance.stem, performance, performance)
    (best, score), *others = ranked
    if others and others[0][0] == best:
        rival = others[0][1].relative_to(root)
        raise RenderingError(
            f"fits both {score.relative_to(root)} and {rival}. Remove or rename one."
        )

    name = _name(root, score)
    rest = _without(stem, name)
    own_folders = [
        f
        for f, part in zip(folders, performance.relative_to(root).parts, strict=False)
        if f != name and part not in score.relative_to(root).parts
    ]
    performer = "-".join(
        [*(word for folder in own_folders for word in folder), *(stem if rest is None else rest)]
    )
    piece = score.stem if _words(score.stem) == name else "-".join(name)
    if sum(_name(root, other) == name and other.suffix == score.suffix for other in scores) > 1:
        piece = score.relative_to(root).with_suffix("").as_posix()
    work = re.sub(r"(?i)[\W_]*(mvt|mov|movement)[\W_]*\d+$", "", piece) or piece
    return Recording(piece, performer or UNNAMED, work, score, performance)


def _with_phrase_file(recording: Recording) -> Recording:
    score = recording.score
    if score == recording.performance:
        return recording
    sidecars = (score.with_name(f"{score.name}.phrase"), score.with_suffix(".phrase"))
    phrases = next((path for path in sidecars if path.is_file()), None)
    return replace(recording, phrase_file=phrases)
