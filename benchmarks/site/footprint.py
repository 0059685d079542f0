"""How long help takes, and what a participant's page weighs."""

import re
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from benchmarks.site.common import Client, installed, report
from tests.music import ROOT


def seconds_for(*arguments: str | Path) -> float:
    def once() -> float:
        started = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        return time.perf_counter() - started

    return median(once() for _ in range(9))


def measure(folder: Path) -> None:
    seconds, python = seconds_for(ROOT / "manage.py", "--help"), seconds_for("-c", "")
    figure = f"{seconds:.2f} s, {seconds / python:.1f} times an empty Python"
    report("recital --help", figure, "under 0.5 s", seconds < 0.5)
    with installed(folder, "open").serving("serve") as (site, _):
        client = Client(site)
        page = client.ask(client.join())
        parts = set(re.findall(r'="(/static/[^"]+)"', page.decode()))
        kilobytes = (len(page) + sum(len(client.ask(part)) for part in parts)) / 1000
    figure = f"{kilobytes:.0f} KB uncompressed, with its {len(parts)} scripts, styles and icon"
    report("a trial's page", figure, "under 100 KB", kilobytes < 100)
