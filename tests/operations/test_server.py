"""`recital serve`: its processes, its port, and clients that are slow or send too much."""

import http.client
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from urllib.parse import urlencode, urlsplit

import pytest

from tests.music import write
from tests.operations.helpers import at_the_first_trial, exported, ratings_study
from tests.servers import children_of, is_listening, is_running, wait_until, web_processes

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
MEGABYTE = 2**20


def connect(site):
    return http.client.HTTPConnection(urlsplit(site).netloc, timeout=20)


def status_of(site, path="/health/", body=None, **headers):
    with closing(connect(site)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        return connection.getresponse().status


def begin_request(site, method, path, **headers):
    """Sends the headers, and leaves the rest to the caller."""
    connection = connect(site)
    connection.putrequest(method, path)
    for name, value in headers.items():
        connection.putheader(name.replace("_", "-"), value)
    connection.endheaders()
    return connection


def cookies_of(browser):
    [jar] = (each.cookiejar for each in browser.opener.handlers if hasattr(each, "cookiejar"))
    return "; ".join(f"{cookie.name}={cookie.value}" for cookie in jar)


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGINT, 0),
        (os.kill, signal.SIGTERM, 0),
        (os.kill, signal.SIGHUP, -signal.SIGHUP),
        (os.kill, signal.SIGKILL, -signal.SIGKILL),
    ],
    ids=["ctrl-c", "terminated", "terminal-closed", "killed"],
)
def test_it_stops_quietly_and_takes_its_children_with_it(install, send, number, status):
    def with_default_signals():
        for each in (signal.SIGINT, signal.SIGHUP):
            signal.signal(each, signal.SIG_DFL)

    options = {"stderr": subprocess.PIPE, "start_new_session": True}
    server, site, printed = install().serve(
        "serve", "--workers", 3, preexec_fn=with_default_signals, **options
    )
    try:
        assert re.fullmatch(
            r"Make the first account at \S+\nServing at \S+ until Ctrl-C.\n", printed
        )
        wait_until(lambda: len(web_processes(server.pid)) == 3, "three web processes started")
        children = children_of(server.pid)
        assert sum("--until-input-closes" in command for command in children.values()) == 1
        # Until the last of them has loaded. A listener's open connection must not hold it up.
        time.sleep(4)
        with closing(begin_request(site, "GET", "/health/")) as idle:
            assert idle.getresponse().read()
            send(server.pid, number)
            assert server.communicate(timeout=20) == ("", "")
    finally:
        server.kill()
    assert server.returncode == status and not is_listening(urlsplit(site).port)
    wait_until(lambda: not any(map(is_running, children)), "its children stopped", seconds=5)


def test_a_port_that_another_recital_has_is_refused_not_shared(install):
    recital = install()
    with recital.serving("serve", "--no-worker") as (site, _):
        refusal = recital.run("serve", "--port", urlsplit(site).port, fails=True)
    assert "cannot listen on 127.0.0.1" in refusal and "--port" in refusal
    assert "from 1 to 64, not 0" in recital.run("serve", "--workers", 0, fails=True)


def test_a_web_process_that_dies_is_replaced(install):
    server, site, _ = install().serve("serve", "--no-worker", "--workers", 1)
    with server:
        try:
            [first] = web_processes(server.pid)
            os.kill(first, signal.SIGKILL)
            wait_until(lambda: not is_running(first), "it died")
            wait_until(lambda: is_listening(urlsplit(site).port), "another listened")
            assert status_of(site) == 200
        finally:
            server.terminate()


@pytest.mark.parametrize(("host", "status"), [("localhost", 400), ("127.0.0.2", 200)])
def test_any_name_reaches_it_only_on_an_address_for_other_devices(install, host, status):
    recital = install()
    # Files of the user's own, in the folder where they run the command.
    for name in ("analysis.py", "random.py", "__init__.py"):
        write(recital.folder, name, "raise SystemExit('this was imported')")
    with recital.serving("serve", "--no-worker", "--host", host) as (site, _):
        assert site.startswith(f"http://{host}:") and status_of(site) == 200
        assert status_of(site, Host="my-laptop.local") == status


def test_a_request_over_the_limit_is_refused_however_it_is_sent(install):
    with install(RECITAL_UPLOAD_MB="20").serving("serve", "--no-worker") as (site, _):
        assert status_of(site, "/sign-in/", b"x" * 19 * MEGABYTE) == 413
        assert status_of(site, "/sign-in/", iter([b"x" * MEGABYTE] * 2)) == 413
        with closing(begin_request(site, "POST", "/sign-in/", Content_Length=10**12)) as unsent:
            assert unsent.getresponse().status == 413


def test_stalled_clients_hold_nobody_up_and_half_an_answer_is_not_saved(install):
    recital = install().set_up(ratings_study(2), "open")
    clips = list(recital.home.glob("clips/*.flac"))
    with recital.serving("serve", "--no-worker", "--workers", 1) as (site, _), ExitStack() as stack:
        browser = at_the_first_trial(site)
        action, form = browser._form({"q0": 7, "plays": 1, "heard": "true", "comment": "all of it"})
        body = urlencode(form).encode()
        headers = {
            "Cookie": cookies_of(browser),
            "Content-Type": "application/x-www-form-urlencoded",
        }
        for clip in clips:
            clip.write_bytes(bytes(30 * MEGABYTE))
        time.sleep(3)
        [sound] = browser.find(r'<audio[^>]* src="([^"]+)"')
        for _ in range(20):
            stack.callback(begin_request(site, "GET", sound).close)
            upload = begin_request(site, "POST", action, Content_Length=len(body), **headers)
            stack.callback(upload.close)
            upload.send(body[:-3])
        assert {status_of(site) for _ in range(10)} == {200}

        upload.sock.shutdown(socket.SHUT_WR)
        time.sleep(1)
        assert status_of(site, action, iter([body[:9], body[9:]]), **headers) == 200
    assert list(exported(recital)["comment"]) == ["all of it"]
