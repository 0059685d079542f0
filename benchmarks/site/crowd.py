"""500 listeners take the demo's study at the pace of people, downloading all that a page does."""

import random
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import quantiles

from benchmarks.site.common import (
    TRIALS,
    Client,
    answer_form,
    installed,
    peak_megabytes,
    reader,
    report,
)

LISTENERS = 500
ARRIVAL_SECONDS = 30
THINKING_SECONDS = (1, 5)


def take_part(site: str, number: int, clip_seconds: float) -> tuple[list[float], list[float], int]:
    """How long each answer took to save and each page to come, and the bytes downloaded."""
    pace = random.Random(number)
    time.sleep(pace.uniform(0, ARRIVAL_SECONDS))
    pages, files, fetched, saves, loads = Client(site), Client(site), {}, [], []

    def load(path: str) -> str:
        page = pages.ask(path).decode()
        loads.append(pages.seconds)
        wanted = re.findall(r'(?:href|src)="(/static/[^"]+|/p/[^"]+clips?[^"]*)"', page)
        for url in (*wanted, *re.findall(r'data-preload="([^"]*)"', page)[0].split()):
            if url not in fetched:
                fetched[url] = len(files.ask(url))
        return page

    ticket = re.findall(r'name="ticket" value="([^"]+)"', load("/s/pilot/"))[0]
    pages.ask("/s/pilot/", {"consent": "yes", "ticket": ticket})
    link = f"/p/{pages.cookies['participant']}/"
    for position in range(-1, TRIALS + 1):
        page = load(link)
        action = re.findall(r'action="([^"]+)"', page)[0]
        time.sleep(page.count("<audio") * clip_seconds * (position > 0))
        time.sleep(pace.uniform(*THINKING_SECONDS))
        pages.ask(action, answer_form(position) if position > 0 else {"proficiency": "none"})
        saves += [pages.seconds] * (position > 0)
    load(link)
    return saves, loads, sum(fetched.values())


def measure(folder: Path) -> None:
    recital = installed(folder, "open")
    [(clip_seconds,)] = reader(recital).execute("SELECT max(seconds) FROM studies_clip")
    server, site, _ = recital.serve("serve")
    started = time.perf_counter()
    try:
        with ThreadPoolExecutor(LISTENERS) as pool:
            visits = [pool.submit(take_part, site, n, clip_seconds) for n in range(LISTENERS)]
        memory = peak_megabytes(server.pid)
    finally:
        server.terminate()
    seconds = time.perf_counter() - started
    errors = [visit.exception() for visit in visits if visit.exception()]
    results = [visit.result() for visit in visits if not visit.exception()]
    [(stored,)] = reader(recital).execute("SELECT count(*) FROM listening_response")
    cuts, pages = (
        quantiles([1000 * each for result in results for each in result[kind]], n=100)
        for kind in (0, 1)
    )
    gigabytes = sum(size for *_, size in results) / 1e9
    report("run", f"{stored:,} answers stored in {seconds:.0f} s, {gigabytes:.1f} GB downloaded")
    report("errors", f"{len(errors)} {errors[:1] or ''}", "none", not errors)
    figure = f"{cuts[94]:.1f} ms (median {cuts[49]:.1f}, 99th {cuts[98]:.1f})"
    report("saving, 95th percentile", figure, "under 100 ms", cuts[94] < 100)
    report("a page, 95th percentile", f"{pages[94]:.1f} ms (median {pages[49]:.1f})")
    report("web process at its peak", f"{memory:.0f} MB", "under 150 MB", memory < 150)
