"""Makes RECITAL_HOME ready on first use."""

import functools
import secrets
from pathlib import Path

from filelock import FileLock

from evalsite.core.errors import StudyError
from rendering.base.files import atomic_write
from rendering.base.home import home_directory


def create() -> Path:
    home = home_directory()
    try:
        # Private, because it holds the secret key and the participants' answers.
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        (home / "setup.lock").touch()
    except OSError as error:
        raise StudyError(
            f"{home}: cannot be written ({error.strerror}). Set RECITAL_HOME to a folder of yours."
        ) from None
    return home


def prepare() -> None:
    """Create the folder and bring the database up to date, one process at a time."""
    from django.db import DEFAULT_DB_ALIAS, DatabaseError, connection

    from evalsite.ops.migrating import migrate

    with FileLock(create() / "setup.lock"):
        try:
            migrate(DEFAULT_DB_ALIAS)
        except DatabaseError as error:
            raise StudyError(
                f"the database {connection.settings_dict['NAME']} cannot be opened ({error}). "
                "Check RECITAL_HOME and DATABASE_URL."
            ) from None


def stored_secret(name: str, length: int) -> str:
    """A random text that is made once and kept, readable by its owner alone."""
    path = create() / name
    with FileLock(path.parent / "secrets.lock"):
        if not path.exists() or not path.stat().st_size:
            with atomic_write(path, private=True) as file:
                file.write(secrets.token_urlsafe(length).encode())
        return path.read_text(encoding="utf-8").strip()


@functools.cache
def secret_key() -> str:
    return stored_secret("secret_key", 50)
