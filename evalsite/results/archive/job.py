"""The part of an export from which another installation restores the study."""

from django.core.files.storage import default_storage

from evalsite import storage
from evalsite.jobs.models import Job
from evalsite.studies.models import StudyFile


def load_job(job: Job, stored: str, slug: str) -> dict[str, str]:
    # Imported late, because a web process imports this module.
    from evalsite.studies.archive.loading import load_archive

    path = storage.local_copy(stored, "export.zip")
    study = load_archive(path, slug=slug, owner=job.owner)
    # It holds answers, which have no place outside the study's own rows.
    path.unlink(missing_ok=True)
    if not StudyFile.objects.filter(stored=stored).exists():
        default_storage.delete(stored)
    return {"slug": study.slug}
