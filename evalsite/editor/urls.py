from django.urls import path
from django.views.generic import RedirectView

app_name = "editor"
urlpatterns = [
    path("new/", RedirectView.as_view(url="/"), name="new"),
    path("studies/<slug:slug>/design/", RedirectView.as_view(url="/"), name="design"),
]
