"""WSGI middleware that receives each request whole before the application sees it.

Granian passes a body on as it arrives, with no time limit, and does not say if it was cut short.
"""

from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment
from wsgiref.util import FileWrapper

_BLOCK_BYTES = 2**17
# A longer body waits on the disk.
_MEMORY_BYTES = 2**19


def buffered(application: WSGIApplication, most_bytes: int) -> WSGIApplication:
    """A body over ``most_bytes`` is not received. The application refuses it by its length."""

    def run(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        environ["wsgi.file_wrapper"] = _in_large_blocks
        stated = int(environ.get("CONTENT_LENGTH") or 0)
        if not (0 < stated <= most_bytes or "HTTP_TRANSFER_ENCODING" in environ):
            return application(environ, start_response)
        with SpooledTemporaryFile(_MEMORY_BYTES) as body:
            try:
                size = _receive(environ["wsgi.input"], body, most_bytes)
            except OSError:
                # The disk is full. The participant's page tries again after this status.
                start_response("503 Service Unavailable", [("Retry-After", "5")])
                return [b"The server has no room for this request."]
            if size < stated:
                start_response("400 Bad Request", [])
                return [b"The request is incomplete."]
            environ |= {"wsgi.input": body, "CONTENT_LENGTH": str(size)}
            return application(environ, start_response)

    return run


def _receive(source: IO[bytes], body: IO[bytes], most_bytes: int) -> int:
    size = 0
    while size <= most_bytes and (block := source.read(_BLOCK_BYTES)):
        size += body.write(block)
    body.seek(0)
    return size


def _in_large_blocks(file: Any, _: int = 0) -> FileWrapper:
    """Django would send a clip 4 KB at a time."""
    return FileWrapper(file, _BLOCK_BYTES)
