"""The tables of the tests that the papers use."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from analysis.report.blocks import Row, Table, audiences, gaps
from analysis.report.outline import Outline, Topic
from analysis.stats.inference import Result
from analysis.wording import NO_NUMBER, listed, number, p_value, percent

P_HEADINGS = ("p", "Adjusted p")
_MAX_CONDITIONS_ACROSS = 4
_FAVOURED = {"pairwise": "chose more often", "ranking": "ranked higher more often"}
_WITHIN_GROUPS = "the pairs within each group of participants"


def means_table(topic: Topic) -> Table:
    groups, conditions = audiences(topic.answers), topic.answers["conditions"]
    records, grid = [], [["Participants", *conditions]]
    for label, group in groups:
        described = {row["condition"]: row for row in group["descriptives"]["conditions"]}
        about = {"question": topic.question.id, "proficiency": label}
        records += [about | row for row in described.values()]
        grid.append([label, *(_mean_and_sd(described.get(name)) for name in conditions)])
    if len(conditions) > max(_MAX_CONDITIONS_ACROSS, len(groups)):
        grid[0][0] = "Condition"
        grid = [list(column) for column in zip(*grid, strict=True)]
    has_gaps = any(NO_NUMBER in cell for row in grid[1:] for cell in row[1:])
    return Table(
        name=f"{topic.name}-means",
        caption="Mean rating (standard deviation)",
        records=records,
        headings=grid[0],
        groups={"": grid[1:]},
        note="After Lyu, Tables 5.2 and 5.3." + " A dash means too few ratings." * has_gaps,
    )


def t_test_table(topic: Topic, outline: Outline) -> Table:
    records = by_audience(topic, "student_t")
    first_heading, groups = arrange(
        records,
        lambda t: [
            number(t["mean_diff"]),
            number(t["t"]),
            number(t["df"], 0),
            *p_cells(t, outline),
        ],
    )
    return Table(
        name=f"{topic.name}-t-tests",
        caption="Student’s t-tests on single ratings",
        records=records,
        headings=[first_heading, "A − B", "t", "df", *P_HEADINGS],
        groups=groups,
        note=_family(outline, _WITHIN_GROUPS) + gaps(records),
    )


def favour_table(topic: Topic, outline: Outline) -> Table:
    records = by_audience(topic, "sign_test")
    counts = ("favour_a", "equal", "favour_b")
    first_heading, groups = arrange(
        records, lambda test: [*(str(test[key]) for key in counts), *p_cells(test, outline)]
    )
    way = _FAVOURED.get(topic.task, "rated higher on average")
    return Table(
        name=f"{topic.name}-favour",
        caption="Participants who favour each condition, with sign tests",
        records=records,
        headings=[first_heading, "Favour A", "Equal", "Favour B", *P_HEADINGS],
        groups=groups,
        note=f"After Lyu, Tables 5.4 and 5.5. A participant favours the condition that they {way}. "
        + _family(outline, _WITHIN_GROUPS)
        + gaps(records),
    )


def other_tests_table(topic: Topic, outline: Outline) -> Table:
    answers, p_key = topic.answers, outline.settings.p_key
    families = {
        "Welch": (answers["welch_t"], p_key),
        "Paired t": (answers["paired_t"], p_key),
        "Wilcoxon": (answers["wilcoxon"], p_key),
        "Tukey": (answers["tukey"], "p_adj"),
        "Mixed model": (answers["mixed_model"]["contrasts"], p_key),
    }
    records = []
    rows = [[_pair(test)] for test in answers["tukey"]["pairs"]]
    for name, (family, key) in families.items():
        records += [{"question": topic.question.id, "test": name} | t for t in family["pairs"]]
        for index, row in enumerate(rows):
            row.append(p_value(family["pairs"][index][key]) if family["pairs"] else NO_NUMBER)
    return Table(
        name=f"{topic.name}-other-tests",
        caption="Adjusted p of other tests",
        records=records,
        headings=["A / B", *families],
        groups={"": rows},
        note="The paired t and Wilcoxon tests are on participants’ means. Tukey’s test, after Kim "
        "et al., §4.3, is two-sided and has its own adjustment. "
        + _family(outline, "this question’s pairs, for each other test")
        + gaps(records),
    )


def overall_tests_table(topic: Topic) -> Table:
    anova, model = topic.answers["anova"], topic.answers["mixed_model"]
    keys = ("F", "df_num", "df_den", "p")
    tests = {
        "One-way ANOVA": anova | {"df_num": anova["df_between"], "df_den": anova["df_within"]},
        "Mixed model": model["condition_f_test"] or dict.fromkeys(keys),
    }
    records: list[Result] = [
        {"test": name} | {key: test[key] for key in keys} for name, test in tests.items()
    ]
    rows = [
        [t["test"], number(t["F"]), number(t["df_num"], 0), number(t["df_den"], 1), p_value(t["p"])]
        for t in records
    ]
    note = "The mixed model has random intercepts and Satterthwaite’s degrees of freedom."
    components = (model["variance_components"] or {}).items()
    if variances := [f"{name} {number(size)}" for name, size in components if size is not None]:
        note += f" Its variances are {listed(variances)}."
    return Table(
        name=f"{topic.name}-overall-tests",
        caption="Tests that all conditions have one mean",
        records=records,
        headings=["Test", "F", "df between", "df within", "p"],
        groups={"": rows},
        note=" ".join([note, *model["messages"]]) + gaps([anova, model]),
    )


def sign_test_table(topic: Topic, outline: Outline) -> Table:
    everything = outline.results["sign_tests"]["pairs"]
    tests = [test for test in everything if test["question"] == topic.question.id]
    counts = ("wins_a", "ties", "wins_b")
    rows = [[_pair(t), *(str(t[key]) for key in counts), *p_cells(t, outline)] for t in tests]
    return Table(
        name=f"{topic.name}-sign-tests",
        caption="Choices, with sign tests",
        records=tests,
        headings=["A / B", "Chose A", "Tie", "Chose B", *P_HEADINGS],
        groups={"": rows},
        note="After Ortega et al., Table 1. Ties are dropped. "
        + _family(outline, "all pairs of all pairwise questions")
        + gaps(tests),
    )


def ranked_pairs_table(topic: Topic, outline: Outline) -> Table:
    tests = topic.answers["pooled_sign_test"]["pairs"]
    return Table(
        name=f"{topic.name}-sign-tests",
        caption="Pairs within rankings, with sign tests",
        records=tests,
        headings=["A / B", "A higher", "B higher", *P_HEADINGS],
        groups={
            "": [
                [_pair(t), str(t["wins_a"]), str(t["wins_b"]), *p_cells(t, outline)] for t in tests
            ]
        },
        note=_family(outline, "this question’s pairs"),
    )


def abilities_table(topic: Topic, fit: Result) -> Table:
    is_ranking = topic.task == "ranking"
    abilities = sorted(fit["abilities"], key=lambda row: -row["ability_centred"])
    rows = [
        [row["condition"], number(row["ability_centred"]), number(row["se_centred"])]
        + ([percent(row["worth"])] if is_ranking else [])
        for row in abilities
    ]
    return Table(
        name=f"{topic.name}-abilities",
        caption="Plackett-Luce worths" if is_ranking else "Bradley-Terry abilities",
        records=abilities,
        headings=["Condition", "Ability", "Standard error"] + ["Worth"] * is_ranking,
        groups={"": rows},
        note="Log odds, centred on zero."
        + " A worth is the model’s chance of first place among them all." * is_ranking,
    )


def by_audience(topic: Topic, key: str) -> list[Result]:
    records = [
        {"question": topic.question.id, "proficiency": label} | test
        for label, group in audiences(topic.answers)
        for test in group[key]["pairs"]
    ]
    return sorted(records, key=lambda record: (record["a"], record["b"]))


def arrange(
    tests: Sequence[Result], cells: Callable[[Result], Row]
) -> tuple[str, dict[str, list[Row]]]:
    """Proficiencies under each pair, or plain pairs if there are no proficiencies."""
    if len({test["proficiency"] for test in tests}) == 1:
        return "A / B", {"": [[_pair(test), *cells(test)] for test in tests]}
    groups: dict[str, list[Row]] = defaultdict(list)
    for test in tests:
        groups[f"A: {test['a']}\u2003B: {test['b']}"].append([test["proficiency"], *cells(test)])
    return "Proficiency", groups


def _family(outline: Outline, family: str) -> str:
    sides = " Predicted pairs are tested one-sided." * bool(outline.settings.one_sided)
    return outline.adjusted_over(family) + sides


def _pair(test: Result) -> str:
    return f"{test['a']} / {test['b']}"


def p_cells(test: Result, outline: Outline) -> Row:
    return [p_value(test["p"]), p_value(test[outline.settings.p_key])]


def _mean_and_sd(row: Result | None) -> str:
    return f"{number(row['mean'])} ({number(row['sd'])})" if row else NO_NUMBER
