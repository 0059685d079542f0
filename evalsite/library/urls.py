from django.urls import include, path

from evalsite.library.views import corpora, evaluations, training, uploads

_LIBRARY = [
    path("", corpora.index, name="index"),
    path("corpora/<slug:name>/", corpora.corpus, name="corpus"),
    path("corpora/<slug:name>/install/", corpora.install, name="install"),
    path("recording/", corpora.recording, name="recording"),
    path("uploads/", uploads.index, name="uploads"),
    path("files/<int:number>/", uploads.detail, name="file"),
    path("files/<int:number>/download/", uploads.download, name="download"),
    path("files/<int:number>/sound/", uploads.sound, name="sound"),
    path("files/<int:number>/delete/", uploads.delete, name="delete"),
    path("models/", training.index, name="models"),
    path("models/train/", training.train, name="train"),
    path("evaluations/", evaluations.index, name="evaluations"),
    path("evaluations/new/", evaluations.new, name="evaluate"),
    path("evaluations/<uuid:job_id>/", evaluations.detail, name="evaluation"),
    path("jobs/<uuid:job_id>/delete/", training.delete_job, name="delete_job"),
]

app_name = "library"


urlpatterns = [path("library/", include(_LIBRARY))]
