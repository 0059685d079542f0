"""Sends a stored clip, whole or by range, as Safari requires."""

import re
from pathlib import PurePath

from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase

from evalsite.core import storage
from rendering.base.limits import MEGABYTE

CONTENT_TYPES = {".flac": "audio/flac", ".wav": "audio/wav", ".mp3": "audio/mpeg"}
# A browser asks for the rest of a range that comes short.
_LONGEST_INNER_RANGE = 4 * MEGABYTE


def audio_response(request: HttpRequest, name: str) -> HttpResponseBase:
    """With no file name, date or ETag: any of them would tell one clip from another."""
    path, content_type = storage.on_disk(name), CONTENT_TYPES[PurePath(name).suffix]
    size = path.stat().st_size
    start, stop = 0, size
    headers = {"Accept-Ranges": "bytes", "Cache-Control": "private, max-age=3600"}
    wanted = re.fullmatch(r"bytes=(?=.*\d)(\d{0,18})-(\d{0,18})", request.headers.get("Range", ""))
    if wanted:
        start = int(wanted[1]) if wanted[1] else max(size - int(wanted[2]), 0)
        if wanted[1] and wanted[2] and int(wanted[2]) + 1 < size:
            stop = min(int(wanted[2]) + 1, start + _LONGEST_INNER_RANGE)
        if start >= stop:
            return HttpResponse(status=416, headers={"Content-Range": f"bytes */{size}"})
        headers["Content-Range"] = f"bytes {start}-{stop - 1}/{size}"
    # The server sends from the open file and closes it, so a long clip is never read whole.
    file = path.open("rb")
    file.seek(start)
    if stop < size:
        with file:
            return HttpResponse(file.read(stop - start), content_type, 206, headers=headers)
    status = 206 if wanted else 200
    response = FileResponse(file, content_type=content_type, status=status, headers=headers)
    del response.headers["Content-Disposition"]
    return response
