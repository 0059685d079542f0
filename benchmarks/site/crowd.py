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
    report,
)
from tests.installation import Installation
from tests.servers import children_of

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


def web_megabytes(server: int) -> float:
    """The sum of the peaks of the server and its children, apart from the job worker."""
    web = [child for child, command in children_of(server).items() if "evalsite" not in command]
    return sum(map(peak_megabytes, (server, *web)))


def ask_database(recital: Installation, expression: str) -> float:
    return float(recital.run("shell", "-v", "0", "-c", f"print({expression})"))


def measure(folder: Path, listeners: int = LISTENERS, database_url: str = "") -> None:
    recital = installed(folder, "open", database_url=database_url)
    clip_seconds = ask_database(recital, "max(clip.seconds for clip in Clip.objects.all())")
    server, site, _ = recital.serve("serve")
    started = time.perf_counter()
    try:
        with ThreadPoolExecutor(listeners) as pool:
            visits = [pool.submit(take_part, site, n, clip_seconds) for n in range(listeners)]
        memory = web_megabytes(server.pid)
    finally:
        server.terminate()
    seconds = time.perf_counter() - started
    errors = [visit.exception() for visit in visits if visit.exception()]
    results = [visit.result() for visit in visits if not visit.exception()]
    stored = int(ask_database(recital, "Response.objects.count()"))
    cuts, pages = (
        quantiles([1000 * each for result in results for each in result[kind]], n=100)
        for kind in (0, 1)
    )
    gigabytes = sum(size for *_, size in results) / 1e9
    report("run", f"{stored:,} answers stored in {seconds:.0f} s, {gigabytes:.1f} GB downloaded")
    report("errors", f"{len(errors)} {errors[:1] or ''}", "none", not errors)
    figure = f"{cuts[94]:.1f} ms (median {cuts[49]:.1f}, 99th {cuts[98]:.1f})"
    report("saving, 95th percentile", figure, "under 100 ms", cuts[94] < 100)
    figure = f"{pages[94]:.1f} ms (median {pages[49]:.1f})"
    report("a page, 95th percentile", figure, "under 100 ms", pages[94] < 100)
    report("web process at its peak", f"{memory:.0f} MB", "all together under 300 MB", memory < 300)
