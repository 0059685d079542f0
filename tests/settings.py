"""The real settings, in a RECITAL_HOME that lasts for one test process."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

_KEPT = ("RECITAL_CORPORA", "RECITAL_SCREENSHOTS", "RECITAL_TEST_CACHE", "RECITAL_TEST_POSTGRES")
for name in [name for name in os.environ if name.startswith(("RECITAL_", "DATABASE_URL"))]:
    if name not in _KEPT:
        del os.environ[name]
if server := os.environ.get("RECITAL_TEST_POSTGRES"):
    os.environ["DATABASE_URL"] = f"{server}/postgres"
os.environ["RECITAL_HOME"] = tempfile.mkdtemp(prefix="recital-tests-")
atexit.register(shutil.rmtree, os.environ["RECITAL_HOME"], ignore_errors=True)
# pytest's first process lends its workers a folder, so that each corpus is unpacked and read once.
_shared = Path(os.environ.setdefault("RECITAL_TEST_CACHE", f"{os.environ['RECITAL_HOME']}/shared"))
_cache = Path(os.environ["RECITAL_HOME"], "cache")
_cache.mkdir()
for name in ("alignments", "corpora", "scores"):
    (_shared / name).mkdir(parents=True, exist_ok=True)
    (_cache / name).symlink_to(_shared / name)

from evalsite.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if "sqlite" in DATABASES["default"]["ENGINE"]:  # noqa: F405
    DATABASES["default"]["TEST"] = {"NAME": ":memory:"}  # noqa: F405
