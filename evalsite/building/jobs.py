"""Building as a job."""

from evalsite.building.build import build_study
from evalsite.jobs.models import Job


def build(job: Job) -> None:
    assert job.study
    build_study(job.study)
