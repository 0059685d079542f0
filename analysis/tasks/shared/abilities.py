"""The figure and table of a Bradley-Terry or Plackett-Luce fit."""

from collections.abc import Iterator

from analysis.presentation.blocks import Block, Figure, Paragraph, Table
from analysis.presentation.context import QuestionView, ReportContext
from analysis.presentation.plotting import Axis, Point, interval_plot
from analysis.stats.inference import Result
from analysis.wording import number, percent

_NORMAL_95 = 1.96


def ability_blocks(
    view: QuestionView, context: ReportContext, model: str, fit: Result
) -> Iterator[Block]:
    """Show the fit, or say why the `model` has none."""
    if fit["mle_exists"]:
        yield _abilities_figure(view.name, fit, context.simulated)
        yield _abilities_table(view, fit)
    else:
        yield Paragraph(f"There is no {model} scale. {fit['reason']}")


def _abilities_figure(name: str, fit: Result, simulated: bool) -> Figure:
    model, unit = "Bradley-Terry abilities, with any ties as half wins", "response"
    if "worth" in fit["abilities"][0]:
        model, unit = "the logarithms of the Plackett-Luce worths", "ranking"
    rows = {}
    for row in sorted(fit["abilities"], key=lambda row: -row["ability_centred"]):
        ability, margin = row["ability_centred"], _NORMAL_95 * row["se_centred"]
        rows[row["condition"]] = [Point(ability, ability - margin, ability + margin)]
    return Figure(
        name=f"{name}-abilities",
        caption=f"All conditions on one scale: {model}. The 95% intervals treat every {unit} as "
        "independent.",
        drawing=interval_plot(rows, Axis("Ability (log odds, centred)", 0), simulated=simulated),
    )


def _abilities_table(view: QuestionView, fit: Result) -> Table:
    has_worths = "worth" in fit["abilities"][0]
    abilities = sorted(fit["abilities"], key=lambda row: -row["ability_centred"])
    rows = [
        [row["condition"], number(row["ability_centred"]), number(row["se_centred"])]
        + ([percent(row["worth"])] if has_worths else [])
        for row in abilities
    ]
    return Table(
        name=f"{view.name}-abilities",
        caption="Plackett-Luce worths" if has_worths else "Bradley-Terry abilities",
        records=abilities,
        headings=["Condition", "Ability", "Standard error"] + ["Worth"] * has_worths,
        groups={"": rows},
        note="Log odds, centred on zero."
        + " A worth is the model’s chance of first place among them all." * has_worths,
    )
