from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.db.models import F

from evalsite.core import storage
from evalsite.jobs import queue
from evalsite.jobs.models import Job
from evalsite.jobs.supervisor import claim
from rendering import read_score
from rendering.base.progress import progress
from tests.evalsite.helpers.worker import work

pytestmark = pytest.mark.django_db


def start(function, **arguments):
    return queue.start(f"{__name__}.{function.__name__}", arguments, title="Trying")


def count(job):
    seen = []
    for _ in progress("ab", "Outer"):
        for _ in progress("xyz", "Inner"):
            seen.append(Job.objects.get().step)
    job.save_file("a/b.txt", b"kept")
    return seen


def read_upload(job, stored):
    read_score(storage.local_copy(stored, "../my sonata.xml"))


def test_a_job_reports_its_outer_loop_and_takes_its_files_with_it(
    django_capture_on_commit_callbacks,
):
    job = start(count)
    work()
    job.refresh_from_db()
    assert (job.state, set(job.result), job.activity) == ("done", {"Outer"}, "Outer: 2 of 2")
    stored = job.stored_name("a/b.txt")
    assert default_storage.exists(stored)
    with django_capture_on_commit_callbacks(execute=True):
        job.delete()
    assert not default_storage.exists(stored)


def test_a_mistake_is_told_in_the_owners_name_for_the_file():
    start(read_upload, stored=storage.store(b"no music"))
    work()
    assert Job.objects.get().error.startswith("my_sonata.xml: this is not a MusicXML")


def test_a_job_whose_worker_dies_runs_again_but_not_for_ever():
    job, states = start(count), []
    for _ in range(3):
        assert claim(job.pk) and not claim(job.pk)
        queue.recover()
        assert Job.objects.get().state == "running"
        Job.objects.update(seen_at=F("seen_at") - timedelta(minutes=1))
        queue.recover()
        states.append(Job.objects.get().state)
    assert states == ["waiting", "waiting", "failed"]
    queue.retry(job)
    work()
    assert Job.objects.get().state == "done"
