"""For servers on loopback."""

import socket
import time
from pathlib import Path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(is_so, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := is_so()):
        assert time.monotonic() < deadline, f"it never came to pass that {what}"
        time.sleep(0.02)
    return found


def children_of(process):
    """Their ids and command lines. Linux only."""
    lists = Path(f"/proc/{process}/task").glob("*/children")
    ids = [int(child) for path in lists for child in path.read_text().split()]
    return {child: Path(f"/proc/{child}/cmdline").read_text() for child in ids}


def web_processes(server):
    return [child for child, command in children_of(server).items() if "spawn_main" in command]


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False
