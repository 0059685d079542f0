"""While the database cannot take an answer, the reply says so. Afterwards it is stored once."""

import json
import resource
import sqlite3
import time
import urllib.error
import urllib.request
from contextlib import closing, contextmanager
from urllib.parse import urlencode, urljoin

import psycopg
import pytest

from tests.operations.helpers import (
    at_the_first_trial,
    exported,
    ratings_study,
)
from tests.servers import web_processes

COMMENT = "my private remark"


@contextmanager
def locked(recital, server, database):
    if database:
        with psycopg.connect(recital.environment["DATABASE_URL"]) as other:
            other.execute("LOCK TABLE listening_response")
            yield
    else:
        with closing(sqlite3.connect(recital.home / "recital.sqlite3")) as other:
            other.execute("BEGIN IMMEDIATE")
            yield


@contextmanager
def absent(recital, server, database):
    if database:
        database.crash()
        yield
        database.start()
    else:
        file = recital.home / "recital.sqlite3"
        away = file.rename(recital.folder / "away")
        yield
        assert not file.exists()
        away.rename(file)


@contextmanager
def full(recital, server, database):
    """The server's writes fail as on a full disk, which a test cannot make without being root."""
    before = resource.prlimit(server.pid, resource.RLIMIT_FSIZE)
    for process in web_processes(server.pid):
        resource.prlimit(process, resource.RLIMIT_FSIZE, (0, before[1]))
    yield
    for process in web_processes(server.pid):
        resource.prlimit(process, resource.RLIMIT_FSIZE, before)


def send(browser, rating):
    """Once, where the browser's own methods would try again."""
    action, form = browser._form({"q0": rating, "plays": 1, "heard": "true", "comment": COMMENT})
    request = urllib.request.Request(urljoin(browser.url, action), urlencode(form).encode())
    try:
        return json.load(browser.opener.open(request))["status"]
    except urllib.error.HTTPError as error:
        return error.code, error.headers["Retry-After"]


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_an_answer_waits_out_each_outage(install, database):
    outages = [locked, absent] if database else [locked, absent, full]
    recital = install(database=database, RECITAL_LOCK_SECONDS="1").set_up(ratings_study(3), "open")
    server, site, _ = recital.serve("serve", "--no-worker", stderr=-1)
    try:
        browser = at_the_first_trial(site)
        for rating, outage in enumerate(outages, start=1):
            time.sleep(3)
            with outage(recital, server, database):
                assert {send(browser, rating) for _ in range(3)} == {(503, "5")}, outage.__name__
                if outage is absent:
                    with pytest.raises(urllib.error.HTTPError, match="503"):
                        browser.opener.open(f"{site}/health/")
            assert send(browser, rating) == send(browser, rating) == "saved"
            assert json.load(browser.opener.open(f"{site}/health/")) == {"status": "ok"}
            browser.visit(browser.url)
    finally:
        server.kill()
        log = server.communicate()[1]
    assert list(exported(recital)["rating"]) == [1, 2, 3][: len(outages)]
    token = browser.url.split("/")[-2]
    assert "Unavailable" in log and token not in log and COMMENT not in log
