"""PostgreSQL, S3, two web processes and two workers, none of which shares a folder."""

import re
import secrets
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import boto3
import pytest
from moto.server import ThreadedMotoServer

from evalsite.listening.simulation.browser import Browser
from tests.evalsite.helpers.pilot import EXCERPTS
from tests.operations.helpers import (
    at_the_first_trial,
    exported,
    ratings_study,
)
from tests.postgres import new_database
from tests.servers import wait_until


@pytest.fixture
def s3():
    """The environment that leads to a new bucket on loopback, and to nowhere else."""
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    address, bucket = "http://{}:{}".format(*server.get_host_and_port()), secrets.token_hex(6)
    keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
    client = boto3.client("s3", endpoint_url=address, region_name="us-east-1", **keys)
    client.create_bucket(Bucket=bucket)
    yield {
        **{name.upper(): value for name, value in keys.items()},
        "AWS_ENDPOINT_URL": address,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "RECITAL_S3_BUCKET": f"{bucket}/recital",
    }
    server.stop()


def test_machines_share_only_the_database_and_the_bucket(install, postgresql, s3):
    shared = s3 | {"DATABASE_URL": new_database(postgresql.url), "RECITAL_SECRET_KEY": "k" * 50}
    admin, *machines = (install(name, **shared) for name in ("admin", "w1", "w2", "j1", "j2"))
    with ExitStack() as stack:
        # Both start on an empty database, and so both would migrate it.
        for machine in machines[2:]:
            stack.callback(stack.enter_context(machine.start("worker")).kill)
        one, two = (stack.enter_context(m.serving("serve", "--no-worker"))[0] for m in machines[:2])
        study = admin.folder / "study.yaml"
        study.write_text(ratings_study(2, "quotas: {amateur: 18}", EXCERPTS))
        password = re.search(r"Password: (\S+)", admin.run("researcher", "researcher"))[1]
        admin.run("study", "load", study)

        researcher = Browser(one, "")
        researcher.visit("/sign-in/")
        researcher.submit({"username": "researcher", "password": password})
        researcher.visit(f"{two}/studies/pilot/")
        researcher.submit({}, "/studies/pilot/build/")
        wait_until(lambda: "built" in admin.run("study", "list"), "a worker built the study")
        researcher.submit({}, f"{one}/studies/pilot/open/")

        def take_part(number):
            first, second = (one, two) if number % 2 else (two, one)
            browser = at_the_first_trial(first)
            for site in (second, first):
                browser.visit(re.sub(r"http://[^/]+", site, browser.url))
                if not browser.find("data-trial"):
                    return
                browser.download_clips()
                time.sleep(4)
                browser.send({"q0": 5, "plays": 1, "heard": "true"})

        with ThreadPoolExecutor(40) as pool:
            list(pool.map(take_part, range(40)))

        def report():
            researcher.visit(f"{two}/studies/pilot/report/")
            return "36 responses" in researcher.page

        wait_until(report, "a worker wrote the report")

    assert Counter(exported(admin, "participants")["screened_out"]) == {"": 18, "quota": 22}
    cells = exported(admin).groupby(["item", "condition"]).size()
    assert len(cells) == 9 and cells.max() - cells.min() <= 2
    assert not [path for m in machines for path in m.home.glob("clips/*")]

    # A backup is also the way back to one machine.
    admin.run("backup", "-o", "all.zip")
    laptop = install("laptop")
    laptop.run("restore", admin.folder / "all.zip")
    assert exported(laptop).equals(exported(admin))
