from django.urls import path

from evalsite.library.views import choosing, corpora, evaluations, files, training

app_name = "library"
urlpatterns = [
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
    path("choose/<slug:slug>/", choosing.choose, name="choose"),
    path("choose/<slug:slug>/selection/", choosing.describe, name="selection"),
]
