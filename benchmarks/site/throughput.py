"""Answers saved flat out, beside pymushra."""

import json
import os
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.site.common import (
    TRIALS,
    Client,
    answer_form,
    installed,
    report,
    simulation_header,
)
from tests.servers import free_port, is_listening, wait_until

LISTENERS = 200
# A folder of programs that has pymushra's own environment.
PEER = "RECITAL_BENCH_PYMUSHRA"
_PEER_ANSWERS = 20
Request = tuple[str, dict[str, Any] | None]


def seconds_for(site: str, requests: list[Request], clients: int) -> tuple[float, list[bytes]]:
    """Each client sends its share, one after another, on a connection of its own."""

    def send(share: list[Request]) -> list[bytes]:
        client = Client(site)
        client.cookies["csrftoken"] = "a" * 32
        return [client.ask(*request) for request in share]

    size = len(requests) // clients
    shares = [requests[start : start + size] for start in range(0, len(requests), size)]
    started = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        replies = [reply for share in pool.map(send, shares) for reply in share]
    return time.perf_counter() - started, replies


def rates(site: str, header: dict[str, str], clients: int) -> list[tuple[float, ...]]:
    """For each trial: answers a second, alone and with their pages."""
    pages: list[Request] = [(Client(site, header).join(), None) for _ in range(LISTENERS)]
    found = []
    for position in range(1, TRIALS + 1):
        loading, shown = seconds_for(site, pages, clients)
        actions = [re.findall(r'action="([^"]+)"', page.decode())[0] for page in shown]
        form = answer_form(position)
        saving, _ = seconds_for(site, [(action, form) for action in actions], clients)
        found.append(tuple(LISTENERS / s for s in (saving, saving + loading)))
    return found


def measure(folder: Path) -> None:
    recital = installed(folder / "recital")
    header, own = simulation_header(recital), {}
    with recital.serving("serve") as (site, _):
        for clients in (8, 1):
            own[clients], with_pages = map(median, zip(*rates(site, header, clients), strict=True))
            report(f"answers saved, {clients} at once", f"{own[clients]:.0f} a second")
            report("  with each trial's page loaded too", f"{with_pages:.0f} a second")
    if PEER not in os.environ:
        report("against pymushra", f"not measured: {PEER} is not set")
        return
    peer = pymushra_rate(folder)
    figure = f"{own[8] / peer:.2f} ({peer:.0f} a second; {own[1] / peer:.2f} with 1 at once)"
    report("against pymushra", figure, "1 or more", own[8] >= peer)


def pymushra_rate(folder: Path) -> float:
    """One listener at a time, each sending all answers at the end. The store starts empty."""
    for name in ("db", "webmushra"):
        (folder / name).mkdir()
    port = free_port()
    program = Path(os.environ[PEER], "gunicorn").absolute()
    command = [program, "--bind", f"127.0.0.1:{port}", "--log-level", "error"]
    response = {"stimulus": "C1", "score": 50, "comment": "", "time": 900}
    trials = [
        {"type": "mushra", "id": f"t{n}", "responses": [response]} for n in range(_PEER_ANSWERS)
    ]
    with subprocess.Popen(
        [*command, "pymushra.wsgi:application"], cwd=folder, stdout=subprocess.DEVNULL
    ) as server:
        try:
            wait_until(lambda: is_listening(port), "pymushra listened")
            client, started = Client(f"http://127.0.0.1:{port}"), 0.0
            # The first pays for its imports, and is not timed.
            for number in range(-1, LISTENERS):
                started = time.perf_counter() if number == 0 else started
                who = {"name": ["age"], "response": [30], "uuid": str(number)}
                session = {"testId": "pilot", "config": "c", "uuid": str(number), "trials": trials}
                form = {"sessionJSON": json.dumps(session | {"participant": who})}
                if json.loads(reply := client.ask("/service/write.php", form))["error"]:
                    raise OSError(f"pymushra failed: {reply!r}")
            return (number + 1) * _PEER_ANSWERS / (time.perf_counter() - started)
        finally:
            server.terminate()
