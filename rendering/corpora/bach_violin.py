"""The Bach Violin Dataset, whole or in part: recordings, with estimated onsets."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from rendering.base.files import decode_text, read_bytes
from rendering.corpora.corpus import Recording, Source
from rendering.errors import RenderingError

_COLUMNS = (
    *("filename", "collection", "violinist", "work", "mov"),
    *("source_filename", "score_filename", "start", "end"),
)


def _recordings(root: Path) -> Iterator[Recording]:
    folder = root / "bach-violin" if (root / "bach-violin").is_dir() else root
    if not (info := folder / "info.csv").is_file():
        return
    rows = csv.DictReader(decode_text(read_bytes(info)).splitlines(), restval="")
    if lacking := [name for name in _COLUMNS if name not in (rows.fieldnames or ())]:
        raise RenderingError(f"{info}: there is no column '{lacking[0]}'. Get the corpus again.")
    for row in rows:
        name, collection, work = row["filename"], row["collection"], row["work"].lower()
        # Some of the listed recordings are not free to pass on, and so are not in the dataset.
        if (sound := folder / "audio" / collection / row["source_filename"]).is_file():
            onsets = folder / "alignments" / collection / f"{name}.csv"
            yield Recording(
                piece=f"{work}_mov{row['mov']}",
                performer=row["violinist"],
                work=f"bach-{work}",
                score=folder / "scores" / work / f"{row['score_filename']}.mxl",
                performance=sound,
                onsets=onsets if onsets.is_file() else None,
                # A file may hold a whole work. The onsets count from the movement's start.
                within_seconds=(_seconds(info, row["start"]), _seconds(info, row["end"])),
            )


def _seconds(info: Path, text: str) -> float:
    if not (found := re.fullmatch(r"([0-9]+):([0-9]+):([0-9]+(\.[0-9]+)?)", text.strip())):
        raise RenderingError(f"{info}: '{text}' is not a time. Write it like 0:01:46.")
    return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3])


SOURCE = Source(
    name="bach-violin",
    summary="Sound recordings of Bach's sonatas and partitas for solo violin",
    repository="salu133445/bach-violin-dataset",
    commit="36d687439af24112722e9f0832dfe2157280883c",
    licence="CC BY 3.0 for Garner's and Kim's recordings; for others, see their folders",
    credit="Bach Violin Dataset by H.-W. Dong et al., 2022; played by J. Garner, M. Kim and others",
    find_recordings=_recordings,
)
