"""The time and memory of `recital analyse` as the data grows tenfold.

    python -m benchmarks.report_scaling [--largest 1000000]

Each size runs in a new process, from reading the files to the last figure, with screening,
equivalence tests and a subgroup. Listeners give 20 ratings and 20 choices each, on 100 excerpts in
five conditions. Runs on Linux and macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CONDITIONS = {"deadpan": -0.5, "human": 0.5, "linear": 0, "neural": 0.2, "rules": 0}
TRIALS = 20
OPTIONS = [
    "--exclude-unfinished", "--same-answer=10", "--rating-margin=0.3", "--pairwise-margin=5",
    "--subgroup=performers=proficiency!=none",
]  # fmt: skip
# In a process of its own, because a child's peak memory starts from its parent's.
SIMULATE = f"""
import sys
from analysis import write_csv
from analysis.planning.simulated_tables import simulate
from analysis.simulation.panel import Design
responses, *paths = sys.argv[1:]
design = Design(listeners=round(int(responses) / {2 * TRIALS} / 0.99), items=100, dropout=0.02,
    rating_trials={TRIALS}, pairwise_trials={TRIALS}, balanced=True)
tables = simulate(design, {CONDITIONS}, seed=0)
for table, path in zip(tables, paths):
    write_csv(table, path)
print(sum(map(len, tables)))
"""


def measure(responses: int, folder: Path) -> tuple[int, float, float, float]:
    """The responses that were simulated, seconds of wall and CPU time, and peak megabytes."""
    files = [str(folder / name) for name in ("ratings.csv", "pairwise.csv")]
    count = int(subprocess.check_output([sys.executable, "-c", SIMULATE, str(responses), *files]))
    command = [sys.executable, "-m", "evalsite", "analyse", *files, *OPTIONS, "-o", str(folder)]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("The report failed.")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return count, time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory of a full report.")
    parser.add_argument("--largest", type=int, default=1_000_000, help="responses")
    largest = parser.parse_args().largest
    print("| Responses | Wall time | CPU time | Peak memory | CPU, memory against the row above |")
    print("|---" * 5 + "|")
    previous = None
    for responses in (largest // 100, largest // 10, largest):
        with tempfile.TemporaryDirectory() as folder:
            count, wall, cpu, memory = measure(responses, Path(folder))
        growth = f"{cpu / previous[0]:.1f}×, {memory / previous[1]:.1f}×" if previous else ""
        print(
            f"| {count:,} | {wall:.1f} s | {cpu:.1f} s | {memory:,.0f} MB | {growth} |", flush=True
        )
        previous = cpu, memory


if __name__ == "__main__":
    main()
