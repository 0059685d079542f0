"""The sections of a report that describe the study: distances, participants and clips."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import pandas as pd

from analysis import distances
from analysis.data.responses import require_columns, split_by_proficiency, true_flags
from analysis.report.blocks import (
    EVERYONE,
    Block,
    Bullets,
    Paragraph,
    Row,
    Table,
    proficiency_label,
)
from analysis.stats.inference import Result
from analysis.study import StudyInfo
from analysis.wording import number

_CLIP_MEASURES = ["seconds", "loudness_lufs", "peak_dbfs"]


def as_records(frame: pd.DataFrame) -> list[Result]:
    """Rows as dicts, with None for what is missing or infinite."""
    finite = frame.replace([float("inf"), float("-inf")], float("nan"))
    return [
        {str(key): None if pd.isna(value) else value for key, value in row.items()}
        for row in finite.to_dict("records")
    ]


def distances_section(records: list[Result]) -> Iterator[Block]:
    if not records:
        return
    performers = {row["performer"] for row in records} - {distances.EVERYONE}
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in records:
        is_mean = row["performer"] == distances.EVERYONE
        if is_mean and len(performers) == 1:
            continue
        model = f"{row['model']} (control)" if row["model"] in distances.CONTROLS else row["model"]
        cells = [number(row[column], 3) for column in (*distances.FEATURES, "total")]
        title = "Mean of all performers" if is_mean else f"Performer {row['performer']}"
        groups[title].append([model, *cells, number(row["mean_r"])])
    yield Paragraph(
        "How far each version’s melody lies from the human’s, once both curves are scaled to run "
        "from 0 to 1. Lower is closer, but the measure rewards any curve that stays mid-range, so "
        "read it against the controls: “shuffled” is the human’s own values in random order, and "
        "“midline” is a constant 0.5. Beating deadpan alone shows little. The correlation r tells "
        "whether a version rises and falls with the human."
    )
    yield Table(
        name="distances",
        caption="Normalised distance from the human performance",
        records=records,
        headings=["Version", "Duration", "Onset", "Loudness", "Total", "Mean r"],
        groups=groups,
        note="After Lyu, §5.2.1 and Table 5.1. A constant curve scales to 0 and has no "
        "correlation. Distances shrink as excerpts get longer, so compare them within one study.",
    )


def participants_section(participants: pd.DataFrame | None) -> Iterator[Block]:
    """Only a table like the site's export says how far everyone got."""
    if participants is None or participants.empty:
        return
    if not {"proficiency", "finished", "answered"} <= set(participants.columns):
        return
    people = participants.assign(proficiency=participants["proficiency"].astype("str").fillna(""))
    reasons, stopped = screened_out(people), true_flags(people, "stopped_early")
    if reasons:
        people = people[_reasons(people) == ""]
    groups = [(proficiency_label(key), rows) for key, rows in split_by_proficiency(people).items()]
    records = [
        {
            "proficiency": label,
            "started": len(rows),
            "responded": int((pd.to_numeric(rows["answered"], errors="coerce") > 0).sum()),
            "finished": true_flags(rows, "finished"),
        }
        | ({"stopped_early": true_flags(rows, "stopped_early")} if stopped else {})
        for label, rows in [*groups, (EVERYONE, people)]
    ]
    yield Table(
        name="participants",
        caption="Participants by proficiency, before screening",
        records=records,
        headings=["Proficiency", "Started", "Responded", "Finished"]
        + ["Chose to stop"] * bool(stopped),
        groups={"": [[str(value) for value in record.values()] for record in records]},
        note="Those who were screened out before their first trial are not counted."
        * bool(reasons),
    )
    if reasons:
        yield Table(
            name="screened-out",
            caption="Screened out before their first trial",
            records=[{"reason": reason, "n": count} for reason, count in reasons.items()],
            headings=["Reason", "People"],
            groups={"": [[reason.replace("_", " "), f"{n:,}"] for reason, n in reasons.items()]},
            note="They gave no responses, and are not drop-outs.",
        )


def screened_out(participants: pd.DataFrame | None) -> dict[str, int]:
    """How many were turned away for each reason."""
    if participants is None or "screened_out" not in participants:
        return {}
    return dict(sorted(Counter(filter(None, _reasons(participants))).items()))


def _reasons(participants: pd.DataFrame) -> "pd.Series[str]":
    return participants["screened_out"].astype("str").fillna("")


def clips_section(clips: pd.DataFrame | None, info: StudyInfo) -> Iterator[Block]:
    if info.conditions:
        yield Bullets(
            [f"{name}: {text}" if text else name for name, text in info.conditions.items()]
        )
    if clips is None or clips.empty:
        return
    require_columns(clips, ["item", "condition", *_CLIP_MEASURES], "clips")
    measures = clips[_CLIP_MEASURES].apply(pd.to_numeric, errors="coerce")
    records = as_records(pd.concat([clips[["item", "condition"]], measures], axis=1))
    groups: dict[str, list[Row]] = defaultdict(list)
    for clip in records:
        cells = [number(clip[measure], 1) for measure in _CLIP_MEASURES]
        groups[str(clip["item"])].append([str(clip["condition"]), *cells])
    yield Table(
        name="clips",
        caption="The clips of each excerpt",
        records=records,
        headings=["Condition", "Seconds", "Loudness (LUFS)", "Peak (dBFS)"],
        groups=groups,
    )
