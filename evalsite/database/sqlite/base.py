"""Writers take turns promptly, and nothing is acknowledged into a file that has gone.

SQLite's own wait sleeps for ever longer, up to 100 ms, which starves a writer under load.
"""

import os
import threading
import time
from collections import defaultdict
from typing import Any

from django.db import OperationalError
from django.db.backends.sqlite3 import base

# By file, for the threads of this process.
_TURNS: dict[str, threading.Lock] = defaultdict(threading.Lock)
_OPENED_BEFORE: set[str] = set()


class DatabaseWrapper(base.DatabaseWrapper):
    _turn: "threading.Lock | None" = None
    _inode: int | None = None

    def _file(self) -> str:
        return str(self.settings_dict["NAME"])

    def _present_inode(self) -> int | None:
        try:
            return os.stat(self._file()).st_ino  # noqa: PTH116
        except OSError:
            return None

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        # SQLite would make an empty database in its place.
        if self._file() in _OPENED_BEFORE and self._present_inode() is None:
            raise OperationalError("the database file is missing")
        connection = super().get_new_connection(conn_params)
        self._inode = self._present_inode()
        if self._inode is not None:
            _OPENED_BEFORE.add(self._file())
        return connection

    def is_usable(self) -> bool:
        return self._inode == self._present_inode()

    def _start_transaction_under_autocommit(self) -> None:
        turn, seconds = _TURNS[self._file()], self.settings_dict["OPTIONS"]["timeout"]
        deadline = time.monotonic() + seconds
        if not turn.acquire(timeout=seconds):
            raise OperationalError("database is locked")
        self._turn = turn
        try:
            self.connection.execute("PRAGMA busy_timeout = 1")
            try:
                self._begin_by(deadline)
            finally:
                self.connection.execute(f"PRAGMA busy_timeout = {1000 * seconds}")
        except BaseException:
            self._end_turn()
            raise

    def _begin_by(self, deadline: float) -> None:
        """Wait for writers in other processes, trying again every millisecond."""
        while True:
            try:
                super()._start_transaction_under_autocommit()  # type: ignore[misc]
                return
            except OperationalError as error:
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise

    def _end_turn(self) -> None:
        turn, self._turn = self._turn, None
        if turn:
            turn.release()

    def _commit(self) -> None:
        """If this fails, Django rolls back."""
        if not self.is_usable():
            raise OperationalError("the database file was moved or deleted")
        super()._commit()  # type: ignore[misc]
        self._end_turn()

    def _rollback(self) -> None:
        try:
            super()._rollback()  # type: ignore[misc]
        finally:
            self._end_turn()

    def _close(self) -> None:
        try:
            super()._close()  # type: ignore[misc]
        finally:
            self._end_turn()
