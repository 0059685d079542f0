"""The mixed model against lme4 and lmerTest: CPU time on the same data, in one run.

    python -m benchmarks.mixed_model_speed [RATINGS.csv ...]

Each file adds its first question to the simulated data sets. R's start-up and both sides' reading
of the file are not timed. It also sets the findings' standard error beside that of lme4's
model with random slopes. Needs R with lmerTest (Debian: r-cran-lmertest).
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from analysis import Settings, read_csv
from analysis.data.tables import split
from analysis.planning.simulated_tables import simulate
from analysis.simulation.panel import Design
from analysis.stats.clustered import ClusteredSample
from analysis.stats.mixed_model import mixed_model_results
from analysis.stats.reml import CrossedModel
from analysis.tasks.base import QuestionData
from analysis.tasks.rating import Rating

REPEATS = 3
# Above this many ratings, lme4 takes minutes to fit random slopes.
MAX_RATINGS_FOR_SLOPES = 10_000
SIZES = {"60 × 3": (60, 3, 6), "200 × 20": (200, 20, 20), "5,000 × 100": (5000, 100, 20)}
R_PROGRAM = f"""
suppressMessages(library(lmerTest))
d <- read.csv(commandArgs(TRUE)[1], colClasses = c(rep("factor", 3), "numeric"))
best <- function(work) min(replicate({REPEATS}, sum(system.time(work())[1:2])))
model <- rating ~ condition + (1 | participant) + (1 | item)
fit <- best(function() lme4::lmer(model, d))
tests <- best(function() {{ m <- lmer(model, d); summary(m); anova(m) }})
with_slopes <- update(model, ~ . + (1 | participant:condition) + (1 | item:condition))
se <- if (nrow(d) > {MAX_RATINGS_FOR_SLOPES}) NaN else sqrt(vcov(lme4::lmer(with_slopes, d))[2, 2])
cat(fit, tests, format(REMLcrit(lme4::lmer(model, d)), digits = 15), se)
"""


def cpu_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def run_r(program: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    command = ["Rscript", "-e", program.strip(), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def in_r(ratings: pd.DataFrame) -> list[float]:
    # Numbered, so that R's locale cannot order the conditions differently.
    numbers = {name: f"c{i:04}" for i, name in enumerate(sorted(set(ratings["condition"])))}
    table = ratings.assign(condition=ratings["condition"].map(numbers))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ratings.csv")
        table[["participant", "item", "condition", "rating"]].to_csv(path, index=False)
        run = run_r(R_PROGRAM, str(path))
    if run.returncode:
        sys.exit(f"R failed:\n{run.stderr}")
    return [float(word) for word in run.stdout.split()]


def compare(name: str, ratings: pd.DataFrame) -> str:
    def fit_only() -> CrossedModel:
        return QuestionData(name, ratings).mixed_model

    def fit_and_test() -> None:
        fit = QuestionData(name, ratings)
        mixed_model_results(fit.mixed_model, fit.conditions, Settings())

    r_fit, r_tests, r_criterion, r_slopes_se = in_r(ratings)
    model = fit_only()
    se = ClusteredSample.of_model(model).estimate({0: 1, 1: -1}).summary()["se"]
    cells = [
        f"{len(ratings):,}",
        f"{r_fit / cpu_seconds(fit_only):.1f}×",
        f"{r_tests / cpu_seconds(fit_and_test):.1f}×",
        f"{abs(model.deviance(model.theta) - r_criterion):.0e}",
        f"{se / r_slopes_se:.2f}" if len(ratings) <= MAX_RATINGS_FOR_SLOPES else "",
    ]
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description="Speed of the mixed model against lme4.")
    parser.add_argument("files", nargs="*", type=Path, help="tables of ratings")
    files = parser.parse_args().files
    if not shutil.which("Rscript") or run_r("library(lmerTest)").returncode:
        sys.exit("Nothing was compared: R with lmerTest is absent (Debian: r-cran-lmertest).")
    print("| Data | Ratings | Fit | Fit and tests | REML criteria differ by | SE ratio |")
    print("|---" * 6 + "|")
    for name, (listeners, items, trials) in SIZES.items():
        design = Design(listeners=listeners, items=items, rating_trials=trials, dropout=0)
        ratings, _ = simulate(design, {"deadpan": -0.5, "human": 0.5, "model": 0}, seed=0)
        print(compare(f"Simulated, {name}", Rating().tidy(ratings)), flush=True)
    for path in files:
        first, *_ = split(Rating().tidy(read_csv(path)), "question").values()
        print(compare(path.parent.name, first), flush=True)


if __name__ == "__main__":
    main()
