from django.urls import path

from evalsite.dashboard.views import job_progress

app_name = "jobs"
urlpatterns = [
    path("<uuid:job_id>/", job_progress.status, name="status"),
    path("<uuid:job_id>/retry/", job_progress.retry, name="retry"),
    path("<uuid:job_id>/files/<path:name>", job_progress.file, name="file"),
]
