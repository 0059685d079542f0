from django.urls import include, path
from django.views.generic import RedirectView

handler404 = "evalsite.notices.not_found"
handler500 = "evalsite.notices.server_error"
urlpatterns = [
    path("", RedirectView.as_view(pattern_name="studies:list")),
    path("", include("evalsite.accounts.urls")),
    path("", include("evalsite.editor.urls")),
    path("jobs/", include("evalsite.jobs.urls")),
    path("", include("evalsite.library.urls")),
    path("studies/", include("evalsite.studies.urls")),
    path("", include("evalsite.listening.urls")),
]
