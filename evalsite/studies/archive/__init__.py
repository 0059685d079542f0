"""The part of an export from which another installation restores the study."""

from evalsite import storage
from evalsite.jobs.models import Job


def load_job(job: Job, stored: str, slug: str) -> dict[str, str]:
    # Imported late, because a web process imports this module.
    from evalsite.studies.archive.loading import load_archive

    path = storage.local_copy(stored, "export.zip")
    return {"slug": load_archive(path, slug=slug, owner=job.owner).slug}
