from evalsite.jobs.execution import execute
from evalsite.jobs.models import Job
from evalsite.jobs.supervisor import claim


def work():
    """Do every waiting job, in this process."""
    while waiting := Job.objects.filter(state="waiting").last():
        execute(claim(waiting.pk))
