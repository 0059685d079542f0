"""The section that counts who started, finished or was screened out."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from analysis.data.tables import count_true, split_by_proficiency
from analysis.presentation.blocks import EVERYONE, Block, Table, proficiency_label


def participants_section(participants: pd.DataFrame | None) -> Iterator[Block]:
    """Tabulate how far participants got, if the table has the columns of the site's export."""
    if participants is None or participants.empty:
        return
    if not {"proficiency", "finished", "answered"} <= set(participants.columns):
        return
    people = participants.assign(proficiency=participants["proficiency"].astype("str").fillna(""))
    reasons, stopped = screened_out(people), count_true(people, "stopped_early")
    if reasons:
        people = people[_reasons(people) == ""]
    groups = [(proficiency_label(key), rows) for key, rows in split_by_proficiency(people).items()]
    records = [
        {
            "proficiency": label,
            "started": len(rows),
            "responded": int((pd.to_numeric(rows["answered"], errors="coerce") > 0).sum()),
            "finished": count_true(rows, "finished"),
        }
        | ({"stopped_early": count_true(rows, "stopped_early")} if stopped else {})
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
