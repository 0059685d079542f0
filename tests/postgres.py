"""A PostgreSQL server of the tests' own, on loopback.

``python -m tests.postgres COMMAND...`` runs a command with the site's tests pointed at one.
"""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.servers import free_port


def programs():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = shutil.which("initdb") or (debian and debian[-1])
    return Path(found).resolve().parent if found else None


def new_database(server):
    name = f"recital_{secrets.token_hex(6)}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{server}/{name}"


class Postgres:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"postgres://recital@127.0.0.1:{self.port}"
        # It refuses to run as root.
        self.user = "postgres" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(folder, self.user)
        self._run("initdb", "--username=recital", "--auth=trust", "--encoding=UTF8", "--no-sync")

    def _run(self, program, *arguments):
        command = [programs() / program, "-D", self.folder, *arguments]
        subprocess.run(command, user=self.user, cwd="/", check=True, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k '' -c max_connections=200"
        self._run("pg_ctl", "start", "--wait", "-l", f"{self.folder}/log", "-o", options)

    def crash(self):
        """Every process quits at once, with no checkpoint. The next start replays its log."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")


@contextmanager
def running():
    with tempfile.TemporaryDirectory(prefix="recital-postgres-") as folder:
        server = Postgres(folder)
        server.start()
        try:
            yield server
        finally:
            server.crash()


if __name__ == "__main__":
    if programs() is None:
        sys.exit("PostgreSQL is not installed (Debian: postgresql).")
    with running() as postgres:
        environment = {**os.environ, "RECITAL_TEST_POSTGRES": postgres.url}
        sys.exit(subprocess.run(sys.argv[1:], env=environment).returncode)
