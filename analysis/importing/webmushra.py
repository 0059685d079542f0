"""webMUSHRA's mushra.csv, lss.csv and lms.csv as a table of ratings."""

import re

import pandas as pd

from analysis.errors import AnalysisError

COLUMNS = (
    "session_test_id", "session_uuid", "trial_id", "rating_stimulus", "rating_score",
    "rating_time", "stimuli", "stimuli_rating",
)  # fmt: skip

_SCORES = re.compile(r"rating_score|stimuli_rating(\d*)", re.IGNORECASE)


def recognises(frame: pd.DataFrame) -> bool:
    return {"session_test_id", "trial_id"} <= set(frame.columns)


def as_ratings(frame: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """Convert to ratings: a page is an item, a stimulus a condition. Mapped columns are kept."""
    stimulus = next((column for column in ("rating_stimulus", "stimuli") if column in frame), None)
    scores = [found for column in frame.columns if (found := _SCORES.fullmatch(column))]
    if not (stimulus and scores):
        raise AnalysisError(
            f"{name} is a webMUSHRA file with no ratings of stimuli. Give its mushra.csv, lss.csv "
            "or lms.csv; paired_comparison.csv holds right and wrong answers, not preferences."
        )
    columns = {"item": frame["trial_id"], "condition": frame[stimulus]}
    if "session_uuid" in frame:
        columns["participant"] = frame["session_uuid"]
    elif "participant" not in frame:
        columns["participant"] = sessions = _sessions(frame, stimulus)
        notes.append(
            f"The file names no participants. It was split into {sessions.nunique()} sessions, at "
            "each row where the questionnaire’s answers change or a page’s stimulus comes again."
        )
    if "rating_time" in frame:
        seconds = pd.to_numeric(frame["rating_time"], errors="coerce") / 1000
        columns["response_seconds"] = seconds.astype("str").fillna("")
    # A page of lss.csv can have several scales, in columns that are numbered.
    scales = [
        {
            "rating": frame[score[0]],
            "question": frame["session_test_id"] + (f" {score[1]}" if score[1] else ""),
        }
        for score in scores
    ]
    return pd.concat(
        frame.assign(**{key: x for key, x in (columns | scale).items() if key not in frame})
        for scale in scales
    )


def _sessions(frame: pd.DataFrame, stimulus: str) -> "pd.Series[str]":
    """Number the sessions. webMUSHRA appends each one whole, so its rows are together."""
    questionnaires = frame.loc[:, "session_test_id":"trial_id"].to_numpy().tolist()
    names, number, previous = [], 0, None
    heard: set[tuple[str, str]] = set()
    for (*answers, page), version in zip(questionnaires, frame[stimulus], strict=True):
        if answers != previous or (page, version) in heard:
            number, previous, heard = number + 1, answers, set()
        heard.add((page, version))
        names.append(f"p{number:03}")
    return pd.Series(names, index=frame.index, dtype="str")
