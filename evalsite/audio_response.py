"""Sends a stored clip, whole or by range, as Safari requires."""

import re
from pathlib import PurePath

from django.core.files.storage import default_storage
from django.http import HttpRequest, HttpResponse

CONTENT_TYPES = {".flac": "audio/flac", ".wav": "audio/wav", ".mp3": "audio/mpeg"}


def audio_response(request: HttpRequest, name: str) -> HttpResponse:
    """With no file name, date or ETag: any of them would tell one clip from another."""
    size = default_storage.size(name)
    start, stop = 0, size
    headers = {"Accept-Ranges": "bytes", "Cache-Control": "private, max-age=3600"}
    wanted = re.fullmatch(r"bytes=(?=.*\d)(\d{0,18})-(\d{0,18})", request.headers.get("Range", ""))
    if wanted:
        start = int(wanted[1]) if wanted[1] else max(size - int(wanted[2]), 0)
        stop = min(int(wanted[2]) + 1, size) if wanted[1] and wanted[2] else size
        if start >= stop:
            return HttpResponse(status=416, headers={"Content-Range": f"bytes */{size}"})
        headers["Content-Range"] = f"bytes {start}-{stop - 1}/{size}"
    with default_storage.open(name) as file:
        file.seek(start)
        content = file.read(stop - start)
    content_type = CONTENT_TYPES[PurePath(name).suffix]
    return HttpResponse(content, content_type, 206 if wanted else 200, headers=headers)
