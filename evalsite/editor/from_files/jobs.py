"""Reads an upload of many files, as a job."""

from dataclasses import asdict, replace
from typing import Any

from evalsite.core import storage
from evalsite.editor.from_files.reading import read_files
from evalsite.editor.uploads import Upload, store_upload
from evalsite.editor.zips import unzip
from evalsite.jobs.models import Job


def read_upload(job: Job, uploads: list[list[Any]], **_: Any) -> list[dict[str, Any]]:
    """Of several zips, each becomes a folder of its own name, since it may be a system's."""
    files: dict[str, Upload] = {}
    for upload in (Upload(*fields) for fields in uploads):
        if not upload.name.lower().endswith(".zip"):
            files[upload.name] = upload
            continue
        folder = f"{upload.name[:-4]}/" if len(uploads) > 1 else ""
        path = storage.local_copy(upload.stored, upload.name)
        files |= {folder + own.name: own for own in unzip(path, upload.name, store_upload)}
    found = read_files(sorted(files), lambda name: storage.local_copy(files[name].stored, name))
    return [asdict(replace(f, stored=files[f.name].stored, size=files[f.name].size)) for f in found]
