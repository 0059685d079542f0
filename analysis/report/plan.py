"""A plan as sentences, tables and power curves."""

from collections.abc import Iterator
from pathlib import Path

from analysis.presentation.blocks import Block, Figure, Findings, Heading, Paragraph, Table
from analysis.presentation.plotting import Axis, Series, xy_plot
from analysis.report.html import Page, json_bytes, write_page
from analysis.settings import CORRECTION_NAMES
from analysis.stats.inference import Result
from analysis.tasks.registry import TASK_TYPES
from analysis.wording import counted, listed

_RELIABLE_PILOT_ITEMS = 10
_SPREADS = {
    "listener_level": "listeners’ general level",
    "item_level": "excerpts’ general level",
    "listener_taste": "listeners’ liking for a condition",
    "item_taste": "excerpts’ suiting a condition",
    "noise": "noise between trials",
}


def plan_text(plan: Result) -> str:
    """Format a plan as plain text for a terminal."""
    lines = []
    for task in plan["tasks"]:
        table = _power_table(plan, task, "")
        rows = [table.headings, *table.groups[""]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += [
            f"{task['question']} ({task['task']}). {_goal_text(plan, task)}",
            "",
            table.caption,
        ]
        lines += ["  ".join(map(str.rjust, row, widths)) for row in rows]
        lines += ["", _advice(plan, task), _assumptions(plan, task), ""]
    return "\n".join([*lines, _method(plan)])


def write_plan(directory: Path, plan: Result, title: str) -> Path:
    """Write plan.html, plan.json, tables/ and figures/."""
    sections = {"Listeners and excerpts": _blocks(plan), "Method": [Paragraph(_method(plan))]}
    files = {"plan.json": json_bytes(plan)}
    return write_page(directory, Page(kind="plan", title=title, sections=sections, files=files))


def _blocks(plan: Result) -> Iterator[Block]:
    for number, task in enumerate(plan["tasks"], start=1):
        yield Heading(f"{task['question']} ({task['task']})", _goal_text(plan, task))
        yield Findings([(_advice(plan, task), True)])
        curves = {
            Series.for_group(counted(size["items"], "excerpt"), index): [
                (point["listeners"], 100 * point["power"]) for point in _points(task, size)
            ]
            for index, size in enumerate(task["needed"])
        }
        power = Axis("Power (%)", 100 * plan["goal"]["power"], (0, 100))
        yield Figure(
            name=f"power-{number}",
            caption="Power curves. The dotted line is the target.",
            drawing=xy_plot(curves, Axis("Listeners"), power, joined=True, simulated=False),
        )
        yield _power_table(plan, task, f"power-{number}")
        yield Paragraph(_assumptions(plan, task))


def _points(task: Result, size: Result) -> list[Result]:
    return [point for point in task["curve"] if point["items"] == size["items"]]


def _power_table(plan: Result, task: Result, name: str) -> Table:
    listeners = [point["listeners"] for point in _points(task, task["needed"][0])]
    rows = [
        [
            str(size["items"]),
            *(f"{point['power']:.0%}" for point in _points(task, size)),
            str(size["listeners"] or f"over {listeners[-1]}"),
        ]
        for size in task["needed"]
    ]
    return Table(
        name=name,
        caption="Power, by number of listeners",
        records=task["curve"],
        headings=["Excerpts", *map(str, listeners), f"For {plan['goal']['power']:.0%}"],
        groups={"": rows},
    )


def _goal_text(plan: Result, task: Result) -> str:
    goal, leader, task_type = plan["goal"], task["leader"], TASK_TYPES[task["task"]]
    if goal["equivalence"]:
        alike = "indistinguishable from" if task_type.measure.is_discrimination else "equivalent to"
        return f"To show that “{leader}” is {alike} another condition, if they do not differ."
    return f"To find that “{leader}” is {task_type.goal_template.format(**goal)}."


def _advice(plan: Result, task: Result) -> str:
    target = f"{plan['goal']['power']:.0%} power"
    ways = [
        f"about {size['listeners']} listeners with {counted(size['items'], 'excerpt')}"
        for size in task["needed"]
        if size["listeners"]
    ]
    if not ways:
        return f"No size that was tried reaches {target}. Try more excerpts, listeners or trials."
    return f"For {target}: {listed(ways, 'or')}."


def _assumptions(plan: Result, task: Result) -> str:
    spreads = [
        f"{label} {task['spreads'][name]:.2f}"
        + " (assumed)" * (plan["pilot_items"] > 0 and name in task["assumed"])
        for name, label in _SPREADS.items()
        if TASK_TYPES[task["task"]].depends_on(name)
    ]
    source = "from the pilot" if plan["pilot_items"] else "assumed"
    trials = counted(task["trials"], "trial") if task["trials"] else "every trial"
    return f"Each listener gets {trials}. Standard deviations, {source}: {listed(spreads)}."


def _method(plan: Result) -> str:
    correction = CORRECTION_NAMES[plan["settings"]["correction"]]
    text = (
        f"Each cell is from {plan['simulations']:,} simulated studies, so its standard error is "
        f"at most {50 / plan['simulations'] ** 0.5:.1f} points. They are tested as the report "
        f"tests, with {correction} adjustment over all findings. Count listeners after screening."
    )
    if not plan["pilot_items"]:
        text += " The answer is only as good as the assumed deviations; a pilot can supply them."
    elif plan["pilot_items"] < _RELIABLE_PILOT_ITEMS:
        text += (
            f" A pilot of {counted(plan['pilot_items'], 'excerpt')} says little about how excerpts "
            "differ, so compare this with a plan made without it."
        )
    return text
