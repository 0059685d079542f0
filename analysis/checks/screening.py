"""Which participants the study's rules exclude, and whether that changes a conclusion."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from analysis.checks.consistency import consistency_by_participant
from analysis.data.participants import People
from analysis.data.responses import Responses
from analysis.findings import verdict
from analysis.settings import Screening
from analysis.stats.inference import Result
from analysis.wording import counted

# The post-screening of ITU-R BS.1534.
_LEAST_REFERENCE_RATING = 90
_MOST_MISSED_PERCENT = 15


@dataclass(frozen=True)
class _Outcome:
    rule: str
    # Completes "Participants were excluded if they ...".
    description: str
    # For each participant whom the rule could judge, whether they broke it.
    broke: "pd.Series[bool]"
    column: str


def screen(responses: Responses, people: People, rules: Screening) -> Result:
    """Someone about whom a rule knows nothing passes it."""
    everyone = responses.distinct("participant")
    reasons: dict[str, list[str]] = {}
    applied = []
    for outcome in _outcomes(responses, people, rules):
        judged = outcome.broke[outcome.broke.index.isin(everyone)]
        for participant in judged.index[judged]:
            reasons.setdefault(participant, []).append(outcome.rule)
        applied.append(
            {
                "rule": outcome.rule,
                "description": outcome.description,
                "column": outcome.column,
                "n_judged": len(judged),
                "n_excluded": int(judged.sum()),
            }
        )
    return {
        "n_responded": len(everyone),
        "n_excluded": len(reasons),
        "rules": applied,
        "excluded": [{"participant": name, "rules": reasons[name]} for name in sorted(reasons)],
    }


def changed_conclusions(screened: Sequence[Result], unscreened: Sequence[Result]) -> list[Result]:
    keys = ("task", "question", "a", "b")
    verdicts = {tuple(finding[key] for key in keys): verdict(finding) for finding in screened}
    changes = []
    for finding in unscreened:
        pair = {key: finding[key] for key in keys}
        after = verdicts.get(tuple(pair.values()), "not tested")
        if after != verdict(finding):
            changes.append(pair | {"screened": after, "with_everyone": verdict(finding)})
    return changes


def _outcomes(with_repeats: Responses, people: People, rules: Screening) -> Iterator[_Outcome]:
    responses = with_repeats.without_repeats()
    if rules.unfinished:
        yield _unfinished(responses, people)
    if (most := rules.max_attention_failures) is not None:
        checks = f"more than {counted(most, 'attention check')}" if most else "an attention check"
        failed = people.numbers("attention_failures") > most
        yield _Outcome("max_attention_failures", f"failed {checks}", failed, "attention_failures")
    if rules.failed_headphones:
        failed = people.numbers("headphones_passed") == 0
        description = "failed the headphone test"
        yield _Outcome("failed_headphones", description, failed, "headphones_passed")
    if rules.min_seconds is not None:
        times = _trials(responses).stacked("participant", "response_seconds").groupby("participant")
        hurried = times["response_seconds"].median().dropna() < rules.min_seconds
        description = f"took a median of under {rules.min_seconds:g} s for a trial"
        yield _Outcome("min_seconds", description, hurried, "response_seconds")
    if rules.same_answer is not None:
        description = f"gave one answer throughout a task of {rules.same_answer} or more trials"
        yield _Outcome("same_answer", description, _same_answer(responses, rules.same_answer), "")
    if rules.hidden_reference:
        yield _missed_reference(responses.sliders)
    if (least := rules.min_consistency) is not None:
        erratic = (100 * consistency_by_participant(with_repeats)).round(9) < least
        description = f"matched their first answer in under {least:g}% of repeated trials"
        yield _Outcome("min_consistency", description, erratic, "repeat_of")


def _trials(responses: Responses) -> Responses:
    """One row for each trial and question, however many versions it has."""
    return responses.each(lambda rows: rows.drop_duplicates("trial") if "trial" in rows else rows)


def _missed_reference(sliders: pd.DataFrame) -> _Outcome:
    """A trial with several questions is missed if any of them is."""
    hidden = sliders[sliders["condition"] == sliders["reference"]]
    trial = hidden["position"].fillna(-1 - hidden["trial"])
    low = (hidden["rating"] < _LEAST_REFERENCE_RATING).groupby([hidden["participant"], trial]).any()
    missed = (100 * low.groupby("participant").mean()).round(9) > _MOST_MISSED_PERCENT
    description = (
        f"rated the hidden reference below {_LEAST_REFERENCE_RATING} in more than "
        f"{_MOST_MISSED_PERCENT}% of trials"
    )
    return _Outcome("hidden_reference", description, missed, "reference")


def _unfinished(responses: Responses, people: People) -> _Outcome:
    finished = people.numbers("finished")
    if len(finished) or not len(responses):
        return _Outcome("unfinished", "did not finish", finished == 0, "finished")
    counts = responses.stacked("participant")["participant"].value_counts()
    usual = int(counts.mode().max())
    return _Outcome(
        "unfinished", f"gave fewer than the usual {usual} responses", counts < usual, ""
    )


def _same_answer(responses: Responses, least_trials: int) -> "pd.Series[bool]":
    """For choices the answer is the button, since always choosing one condition is a preference."""
    choices, ranking, abx = responses.choices, responses.ranking, responses.abx
    a_first = choices["condition_a"] == choices["a"]
    buttons = choices.assign(answer=choices["vote"].where(a_first, -choices["vote"]))
    # Where each pair has only one order, a button and a condition are the same thing.
    order_varies = a_first.groupby([choices["a"], choices["b"]]).nunique().max() > 1
    slots_vary = ranking.groupby("condition")["slot"].nunique().max() > 1
    # Constant only for someone who leaves the versions in the order of the page.
    moves = ranking.assign(answer=ranking["rank"] - ranking["slot"])
    flags: list[pd.Series[bool]] = [pd.Series(dtype=bool)]
    for rows in (
        *(table.assign(answer=table["rating"]) for table in (responses.ratings, responses.sliders)),
        buttons if order_varies else buttons[:0],
        moves if slots_vary else moves[:0],
        abx.assign(answer=abx["choice"] == abx["condition_a"]),
    ):
        if rows.empty:
            continue
        once = rows.drop_duplicates("trial") if "trial" in rows else rows
        trials = once.groupby(["participant", "question"]).size().groupby("participant").max()
        answers = rows.groupby("participant")["answer"].nunique()
        flags.append((answers == 1) & (trials >= least_trials))
    return pd.concat(flags).groupby(level=0).any()
