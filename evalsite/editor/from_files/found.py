"""A file of the researcher's folder, and what reading it showed."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from evalsite.editor.uploads import SUFFIXES
from rendering.corpora.folder import is_named_as_score

AUDIO, MIDI, SCORE, OTHER = "audio", "midi", "score", "other"


@dataclass(frozen=True)
class FoundFile:
    # Its path within the folder.
    name: str
    kind: str
    seconds: float = 0.0
    # Of a score, with its repeats.
    bars: int = 0
    # Of sound, its sample rate and channels.
    form: str = ""
    digest: str = ""
    # Why it cannot be used.
    problem: str = ""
    plays_in_browsers: bool = False
    # On the site, its name in the storage.
    stored: str = ""
    size: int = 0

    @property
    def is_version(self) -> bool:
        return self.kind in (AUDIO, MIDI)


def kind_by_name(name: str) -> str:
    suffix = PurePosixPath(name).suffix.lower()
    if suffix in SUFFIXES[AUDIO]:
        return AUDIO
    if is_named_as_score(Path(name)):
        return SCORE
    return MIDI if suffix in SUFFIXES[MIDI] else OTHER
