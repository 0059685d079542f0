from django.contrib.auth.views import LogoutView
from django.urls import path

from evalsite.accounts import views

urlpatterns = [
    path("sign-in/", views.SignIn.as_view(), name="login"),
    path("sign-out/", LogoutView.as_view(), name="logout"),
    path("account/", views.account, name="account"),
    path("account/may-upload/", views.may_upload, name="may-upload"),
    path("account/researchers/", views.researchers, name="researchers"),
    path("account/first/<slug:key>/", views.first_account, name="first-account"),
    path("account/password/<uidb64>/<token>/", views.SetPassword.as_view(), name="set-password"),
]
