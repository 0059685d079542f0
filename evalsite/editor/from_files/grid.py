"""The table of systems and excerpts that a folder holds, with its gaps and oddities."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from statistics import median_low

from analysis.wording import counted, named_few
from evalsite.core import names
from evalsite.core.errors import StudyError
from evalsite.editor.from_files.found import AUDIO, MIDI, OTHER, SCORE, FoundFile
from evalsite.editor.from_files.layout import Layout, Place, excerpts_by_system, find_layout
from rendering.base.sound_signatures import SOUND_FORMATS

_SCORE_WORDS = {"score", "scores", "xml", "musicxml"}
_LOSSLESS = (".wav", ".flac", ".aif", ".aiff")
_LENGTH_RATIO = 2.0


@dataclass
class Grid:
    layout: Layout
    files: Sequence[FoundFile]
    systems: list[str]
    excerpts: list[str]
    # By system: "audio" or "midi".
    kinds: dict[str, str]
    cells: dict[Place, FoundFile] = field(default_factory=dict)
    # Cells whose file is a guess, with the reason.
    guesses: dict[Place, str] = field(default_factory=dict)
    # By excerpt.
    scores: dict[str, FoundFile] = field(default_factory=dict)

    def usable(self, place: Place) -> FoundFile | None:
        file = self.cells.get(place)
        return None if file is None or file.problem else file

    def put(self, place: Place, name: str) -> None:
        """Choose a cell's file. An empty name leaves a gap."""
        file = next((file for file in self.files if file.name == name and file.is_version), None)
        if name and (file is None or file.kind != self.kinds[place.system]):
            kind = "MIDI" if self.kinds[place.system] == MIDI else "sound"
            raise StudyError(f"'{name}' is not one of your {kind} files. Choose one from the list.")
        if file:
            self.cells[place] = file
        else:
            self.cells.pop(place, None)

    @property
    def spare(self) -> list[FoundFile]:
        """Versions and scores that have no place."""
        used = {file.name for file in (*self.cells.values(), *self.scores.values())}
        return [file for file in self.files if file.kind != OTHER and file.name not in used]

    def oddities(self) -> dict[Place, str]:
        """What deserves a look in each cell, as the end of a sentence about its file."""
        found = dict(self.guesses)
        first_with: dict[str, FoundFile] = {}
        for excerpt in self.excerpts:
            row = {p: f for s in self.systems if (f := self.usable(p := Place(s, excerpt)))}
            usual = median_low([file.seconds for file in row.values()] or [0])
            for place, file in row.items():
                if not usual / _LENGTH_RATIO <= file.seconds <= usual * _LENGTH_RATIO:
                    found[place] = f"lasts {file.seconds:.1f} s, and others about {usual:.1f}."
                if (twin := first_with.setdefault(file.digest, file)) is not file:
                    found[place] = f"is identical to {twin.name}."
        return found | {
            p: f"cannot be used: {f.problem}" for p, f in self.cells.items() if f.problem
        }

    def remarks(self) -> list[str]:
        """Sentences on the files that have no place."""
        found = [
            f"{file.name} cannot be used: {file.problem}" for file in self.spare if file.problem
        ]
        for kinds, reason in (
            ((AUDIO, MIDI), "match no missing version"),
            ((SCORE,), "match no excerpt"),
        ):
            if left := [f.name for f in self.spare if f.kind in kinds and not f.problem]:
                found.append(f"Left out, because their names {reason}: {named_few(left, 5)}.")
        if others := [file.name for file in self.files if file.kind == OTHER]:
            found.append(
                f"Left out, because they are not sound, MIDI or scores: {named_few(others)}."
            )
        return found


def find_grid(files: Sequence[FoundFile], pattern: str = "", *, swap: bool = False) -> Grid:
    if not any(file.is_version for file in files):
        if scores := [file for file in files if file.kind == SCORE and not file.problem]:
            return _of_scores(files, scores)
        problem = next((f" {f.name}: {f.problem}" for f in files if f.problem), "")
        raise StudyError(
            f"no sound, MIDI or score is among the {counted(len(files), 'file')}.{problem} "
            f"Recital reads {SOUND_FORMATS}, and MIDI."
        )
    layout = find_layout(files, pattern)
    layout = layout.swapped() if swap else layout
    if not layout.places:
        layout = _one_system(files)
    places, guessed = _without_typos(layout)
    offers: dict[Place, list[FoundFile]] = defaultdict(list)
    for file in files:
        if file.name in places:
            offers[places[file.name]].append(file)
    systems, excerpts = (
        sorted({place[axis] for place in offers}, key=lambda n: (names.natural_order(n), n))
        for axis in (0, 1)
    )
    grid = Grid(layout, files, systems, excerpts, _kinds(offers))
    for place, offered in offers.items():
        if fitting := [file for file in offered if file.kind == grid.kinds[place.system]]:
            grid.cells[place] = file = min(fitting, key=_preference)
            if file.name in guessed:
                grid.guesses[place] = f"was taken for “{place.excerpt}” by “{place.system}”."
            elif len(fitting) > 1:
                other = next(other for other in fitting if other is not file)
                grid.guesses[place] = f"was preferred to {other.name}."
    grid.scores = _scores(files, excerpts)
    return grid


def _of_scores(files: Sequence[FoundFile], scores: list[FoundFile]) -> Grid:
    """Scores alone, which only models can play."""
    stems = Counter(PurePosixPath(file.name).stem for file in scores)
    named = {}
    for file in scores:
        path = PurePosixPath(file.name)
        named[path.stem if stems[path.stem] == 1 else " ".join(path.with_suffix("").parts)] = file
    return Grid(Layout("", {}), files, [], sorted(named, key=names.natural_order), {}, scores=named)


def _one_system(files: Sequence[FoundFile]) -> Layout:
    paths = [PurePosixPath(file.name) for file in files if file.is_version]
    return Layout("{item}", {str(p): Place(p.parent.name or "ours", p.stem) for p in paths})


def _without_typos(layout: Layout) -> tuple[dict[str, Place], set[str]]:
    """The places, and the files whose place is a guess."""
    guessed = set()
    for _ in range(2):
        typos = names.likely_typos(excerpts_by_system(layout.places))
        guessed |= {path for path, place in layout.places.items() if place in typos}
        places = {
            path: Place(place.system, typos.get(place, place.excerpt))
            for path, place in layout.places.items()
        }
        layout = Layout(layout.pattern, places).swapped()
    return layout.places, guessed


def _kinds(offers: Mapping[Place, list[FoundFile]]) -> dict[str, str]:
    """Of a system that has both, its sound: that is what its makers listened to."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for place, files in offers.items():
        counts[place.system].update({file.kind for file in files})
    return {system: AUDIO if own[AUDIO] >= own[MIDI] else MIDI for system, own in counts.items()}


def _preference(file: FoundFile) -> tuple[bool, bool, int]:
    return bool(file.problem), not file.name.lower().endswith(_LOSSLESS), len(file.name)


def _scores(files: Sequence[FoundFile], excerpts: list[str]) -> dict[str, FoundFile]:
    """The score whose name shares most with the excerpt's. Several excerpts may have one."""
    scores = [file for file in files if file.kind == SCORE and not file.problem]
    if len(scores) == len(excerpts) == 1:
        return {excerpts[0]: scores[0]}
    titles = {}
    for file in sorted(scores, key=lambda file: file.name.lower().endswith((".mid", ".midi"))):
        path = PurePosixPath(file.name)
        stem, whole = (
            tuple(word for word in names.words(text) if word not in _SCORE_WORDS)
            for text in (path.stem, str(path.with_suffix("")))
        )
        titles[file] = stem or names.words(path.parent.name), whole
    found = {}
    for excerpt in excerpts:
        own = names.words(excerpt)
        exact = [file for file, (title, _) in titles.items() if title == own]
        near = [
            file
            for file, (title, whole) in titles.items()
            if names.holds(whole, own) or own[: len(title)] == title
        ]
        if exact or len(near) == 1:
            found[excerpt] = (exact or near)[0]
    return found
