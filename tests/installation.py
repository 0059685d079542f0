"""Runs the real command in its own RECITAL_HOME."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager

from tests.music import ROOT, write


class Installation:
    def __init__(self, folder, program=(sys.executable, ROOT / "manage.py"), **environment):
        self.folder, self.program, self.home = folder, program, folder / "home"
        folder.mkdir(exist_ok=True)
        self.environment = {**os.environ, "RECITAL_HOME": str(self.home)}
        self.environment.pop("DJANGO_SETTINGS_MODULE", None)
        if server := os.environ.get("RECITAL_TEST_POSTGRES"):
            from tests.postgres import new_database

            self.environment["DATABASE_URL"] = new_database(server)
        self.environment |= environment

    def _options(self, arguments):
        command = [str(word) for word in (*self.program, *arguments)]
        return {"args": command, "cwd": self.folder, "env": self.environment, "text": True}

    def run(self, *arguments, fails=False):
        done = subprocess.run(**self._options(arguments), capture_output=True, timeout=240)
        assert (done.returncode != 0) == fails and "Traceback" not in done.stderr, done.stderr
        return done.stdout + done.stderr

    def run_all(self, *commands):
        """In one process, which saves starting several."""
        calls = "".join(f"call_command(*{[*map(str, c)]})\n" for c in commands)
        code = f"from django.core.management import call_command\n{calls}"
        return self.run("shell", "--no-imports", "--command", code)

    def set_up(self, text, *then):
        """Load and build the study ``pilot``, and take it through further steps."""
        load = ["study", "load", write(self.folder, "study.yaml", text)]
        self.run_all(load, *(["study", step, "pilot"] for step in ("build", *then)))
        return self

    def start(self, *arguments, **options):
        return subprocess.Popen(**self._options(arguments), **options)

    def serve(self, *arguments, port=0, **options):
        """Returns the process, the site's address and what was printed."""
        server = self.start(*arguments, "--port", port, stdout=subprocess.PIPE, **options)
        printed = ""
        while "Serving" not in printed:
            line = server.stdout.readline()
            assert line, f"the server stopped after printing: {printed}"
            printed += line
        return server, re.search(r"https?://[\w.:]+", printed)[0], printed

    @contextmanager
    def serving(self, *arguments, **options):
        """Yields the site's address and what the command printed."""
        server, site, printed = self.serve(*arguments, **options)
        with server:
            try:
                yield site, printed
            finally:
                server.terminate()
