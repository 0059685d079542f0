"""Joining, answering and exporting, in a study with few responses and in one with very many."""

import os
import shutil
import subprocess
import time
from contextlib import closing
from pathlib import Path
from statistics import median

from benchmarks.site.common import (
    TRIALS,
    Client,
    answer_form,
    installed,
    reader,
    report,
    simulation_header,
)
from tests.installation import Installation

FEW_LISTENERS = 112
TIMED_LISTENERS = 100
_OFFSET = "copy.n * 10000"


def multiply(recital: Installation, first: int, last: int) -> int:
    """Add copies of the first listeners, to the same study. Returns the number of responses."""
    copies = (
        f"WITH RECURSIVE copy(n) AS (SELECT {first} UNION ALL "
        f"SELECT n + 1 FROM copy WHERE n < {last})"
    )
    shifted = {"id", "number", "participant_id", "trial_id"}
    with closing(reader(recital)) as database, database:
        for table, key in (("participant", "id"), ("trial", "id"), ("response", "trial_id")):
            columns = [row[1] for row in database.execute(f"PRAGMA table_info(listening_{table})")]
            values = [f"{c} + {_OFFSET}" if c in shifted else c for c in columns]
            chosen = ", ".join(values).replace(" token,", " hex(randomblob(12)),")
            database.execute(
                f"{copies} INSERT INTO listening_{table} ({', '.join(columns)}) SELECT {chosen} "
                f"FROM copy CROSS JOIN listening_{table} WHERE {key} < 10000"
            )
        database.execute("UPDATE studies_study SET joined = ?", [(last + 1) * 10000])
        database.execute(f"UPDATE listening_tally SET answered = answered * {last + 1} / {first}")
        return int(database.execute("SELECT count(*) FROM listening_response").fetchone()[0])


def export_cost(recital: Installation) -> tuple[float, float]:
    """Its peak memory in MB, and its seconds."""
    started = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = recital.start("study", "export", "pilot", "-o", "out", **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1024, time.perf_counter() - started


def measure(folder: Path) -> None:
    few = installed(folder / "few")
    few.run("study", "simulate", "pilot", "--listeners", FEW_LISTENERS)
    header = simulation_header(few)
    shutil.copytree(few.home, folder / "many/home")
    many = Installation(folder / "many", DATABASE_URL="")
    exported = multiply(many, 1, 99)
    (small, _), (large, seconds) = export_cost(few), export_cost(many)
    figure = f"{large / small:.2f} ({large:.0f} MB against {small:.0f}; it took {seconds:.0f} s)"
    what = f"export's memory, {exported:,} responses against {FEW_LISTENERS * TRIALS:,}"
    report(what, figure, "constant", large < 1.2 * small)

    responses = multiply(many, 100, 999)
    megabytes = (many.home / "recital.sqlite3").stat().st_size / 1e6
    report("database", f"{megabytes:.0f} MB for {responses:,} responses")
    times: dict[str, tuple[list[float], list[float]]] = {"joining": ([], []), "answering": ([], [])}
    with few.serving("serve") as (one, _), many.serving("serve") as (other, _):
        for _ in range(TIMED_LISTENERS):
            for side, site in enumerate((one, other)):
                client, started = Client(site, header), time.perf_counter()
                link = client.join()
                times["joining"][side].append(time.perf_counter() - started)
                for position in range(1, TRIALS + 1):
                    started = time.perf_counter()
                    client.ask(client.next_form(link), answer_form(position))
                    times["answering"][side].append(time.perf_counter() - started)
    for name, sides in times.items():
        small, large = (1000 * median(side) for side in sides)
        figure = f"{large / small:.2f} ({large:.1f} ms against {small:.1f})"
        report(f"{name}, with many against few", figure, "within 20%", large < 1.2 * small)
