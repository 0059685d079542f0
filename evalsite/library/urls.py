from django.urls import include, path

from evalsite.library.views import choosing, corpora, evaluations, files, training

_LIBRARY = [
    path("", corpora.index, name="index"),
    path("corpora/<slug:name>/", corpora.corpus, name="corpus"),
    path("corpora/<slug:name>/install/", corpora.install, name="install"),
    path("recording/", corpora.recording, name="recording"),
    path("uploads/", files.index, name="uploads"),
    path("files/<int:number>/", files.detail, name="file"),
    path("files/<int:number>/download/", files.download, name="download"),
    path("files/<int:number>/sound/", files.sound, name="sound"),
    path("files/<int:number>/delete/", files.delete, name="delete"),
    path("models/", training.index, name="models"),
    path("models/train/", training.train, name="train"),
    path("evaluations/", evaluations.index, name="evaluations"),
    path("evaluations/new/", evaluations.new, name="evaluate"),
    path("evaluations/<uuid:job_id>/", evaluations.detail, name="evaluation"),
    path("jobs/<uuid:job_id>/delete/", training.delete_job, name="delete_job"),
]
_PICKER = "studies/<slug:slug>/design/excerpts/choose/"

app_name = "library"
urlpatterns = [
    path("library/", include(_LIBRARY)),
    path(_PICKER, choosing.choose, name="choose"),
    path(f"{_PICKER}selection/", choosing.describe, name="selection"),
]
