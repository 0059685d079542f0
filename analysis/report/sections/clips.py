"""The section that lists the conditions and their clips."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from analysis.data.tables import as_records, require_columns
from analysis.presentation.blocks import Block, Bullets, Row, Table
from analysis.study import StudyInfo
from analysis.wording import number

_CLIP_MEASURES = ["seconds", "loudness_lufs", "peak_dbfs"]


def clips_section(clips: pd.DataFrame | None, info: StudyInfo) -> Iterator[Block]:
    if info.conditions:
        described = [(info.label(name), text) for name, text in info.conditions.items()]
        yield Bullets([f"{label}: {text}" if text else label for label, text in described])
    if clips is None or clips.empty:
        return
    require_columns(clips, ["item", "condition", *_CLIP_MEASURES], "clips")
    measures = clips[_CLIP_MEASURES].apply(pd.to_numeric, errors="coerce")
    records = as_records(pd.concat([clips[["item", "condition"]], measures], axis=1))
    groups: dict[str, list[Row]] = defaultdict(list)
    for clip in records:
        cells = [number(clip[measure], 1) for measure in _CLIP_MEASURES]
        groups[str(clip["item"])].append([info.label(str(clip["condition"])), *cells])
    yield Table(
        name="clips",
        caption="The clips of each excerpt",
        records=records,
        headings=["Condition", "Seconds", "Loudness (LUFS)", "Peak (dBFS)"],
        groups=groups,
    )
