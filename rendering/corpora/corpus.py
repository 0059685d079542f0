"""What a corpus is."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from rendering.errors import RenderingError, suggest

if TYPE_CHECKING:
    from rendering.music.alignment import Alignment


@dataclass(frozen=True)
class Recording:
    """One performance of one piece. The movements of a sonata share a ``work``."""

    piece: str
    performer: str
    work: str
    score: Path
    performance: Path
    phrase_file: Path | None = None
    # Where the notes begin, if ``performance`` is a sound file. Otherwise they are found.
    onsets: Path | None = None
    # The stretch of that file which holds the piece. The onsets count from its start.
    within_seconds: tuple[float, float] | None = None

    @property
    def files(self) -> list[Path]:
        paths = (self.score, self.performance, self.phrase_file, self.onsets)
        return [path for path in paths if path]

    def load(self) -> "Alignment":
        # Imported late, so that a web process can list the corpora without loading NumPy.
        from rendering.music.phrases import with_phrases
        from rendering.reading import read_alignment

        aligned = read_alignment(self.performance, self.score, self.onsets, self.within_seconds)
        if self.phrase_file is None:
            return aligned
        return replace(aligned, score=with_phrases(aligned.score, self.phrase_file))


@dataclass(frozen=True)
class Source:
    """A public corpus, and how to find the recordings in a copy of it."""

    name: str
    summary: str
    repository: str
    commit: str
    licence: str
    credit: str
    find_recordings: Callable[[Path], Iterable[Recording]]
    # For a corpus that comes inside an installed package.
    bundled_folder: Callable[[], Path | None] | None = None
    # Its paper trains for each performer, and leaves out one work at a time.
    by_performer: bool = False


@dataclass(frozen=True)
class Corpus:
    name: str
    licence: str
    credit: str
    recordings: tuple[Recording, ...]
    # Files that could not be paired, each with the reason.
    problems: tuple[str, ...] = ()
    by_performer: bool = False

    @classmethod
    def joined(cls, corpora: Sequence["Corpus"]) -> "Corpus":
        if not corpora:
            raise RenderingError("no corpus was given. Name at least one.")
        if len(corpora) == 1:
            return corpora[0]
        return cls(
            name="+".join(corpus.name for corpus in corpora),
            licence="; ".join(f"{corpus.name}: {corpus.licence}" for corpus in corpora),
            credit="; ".join(corpus.credit for corpus in corpora if corpus.credit),
            recordings=tuple(r for corpus in corpora for r in corpus.recordings),
            problems=tuple(problem for corpus in corpora for problem in corpus.problems),
        )

    def select(
        self,
        *,
        piece: str | None = None,
        performer: str | None = None,
        exclude_works: Sequence[str] = (),
    ) -> list[Recording]:
        """The recordings asked for. A name that matches nothing is an error, not an empty list."""
        for work in exclude_works:
            self._require("work", work, self.recordings)
        chosen = [r for r in self.recordings if r.work not in exclude_works]
        for kind, name in (("piece", piece), ("performer", performer)):
            if name is not None:
                self._require(kind, name, chosen)
                chosen = [recording for recording in chosen if getattr(recording, kind) == name]
        if not chosen:
            raise RenderingError(f"no recording of {self.name} is left. Exclude fewer works.")
        return chosen

    def recording(self, piece: str, performer: str | None = None) -> Recording:
        found = self.select(piece=piece, performer=performer)
        if len(found) > 1:
            raise RenderingError(
                f"{self.name} has {len(found)} performances of {piece}, so name a performer. "
                + suggest("", (recording.performer for recording in found))
            )
        return found[0]

    def _require(self, kind: str, name: str, among: Iterable[Recording]) -> None:
        known = sorted({getattr(recording, kind) for recording in among})
        if name not in known:
            raise RenderingError(f"{self.name} has no {kind} '{name}'. {suggest(name, known)}")
