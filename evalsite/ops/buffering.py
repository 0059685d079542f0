"""WSGI middleware that keeps slow clients from holding up Django."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment
from wsgiref.util import FileWrapper

_BLOCK_BYTES = 2**17
# A longer body waits on the disk.
_MEMORY_BYTES = 2**19


class BufferedApplication:
    """Receives each request whole, and only then runs the application, on a few threads.

    Granian gives a request a thread for as long as its client takes to send and to receive, with
    no time limit, so it needs many. Django needs few: each has a database connection, and they
    contend for the interpreter while one holds the database's lock.
    """

    def __init__(self, application: WSGIApplication, *, threads: int, most_bytes: int) -> None:
        self.application, self.most_bytes = application, most_bytes
        self.pool = ThreadPoolExecutor(threads)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        environ["wsgi.file_wrapper"] = _in_large_blocks
        stated = int(environ.get("CONTENT_LENGTH") or 0)
        # The application refuses a body over the limit by its length, without reading it.
        if not (0 < stated <= self.most_bytes or "HTTP_TRANSFER_ENCODING" in environ):
            return self._run(environ, start_response)
        with SpooledTemporaryFile(_MEMORY_BYTES) as body:
            try:
                size = self._receive(environ["wsgi.input"], body)
            except OSError:
                # The disk is full. The participant's page tries again after this status.
                start_response("503 Service Unavailable", [("Retry-After", "5")])
                return [b"The server has no room for this request."]
            if size < stated:
                # Granian passes a body that was cut short for a whole one.
                start_response("400 Bad Request", [])
                return [b"The request is incomplete."]
            environ |= {"wsgi.input": body, "CONTENT_LENGTH": str(size)}
            return self._run(environ, start_response)

    def _receive(self, source: IO[bytes], body: IO[bytes]) -> int:
        size = 0
        while size <= self.most_bytes and (block := source.read(_BLOCK_BYTES)):
            size += body.write(block)
        body.seek(0)
        return size

    def _run(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        return self.pool.submit(self.application, environ, start_response).result()


def _in_large_blocks(file: Any, _: int = 0) -> FileWrapper:
    """Django would send a clip 4 KB at a time."""
    return FileWrapper(file, _BLOCK_BYTES)
