from django.urls import path

from membership.clearing import views

urlpatterns = [
    path("membership/clearing/", views.arrange, name="new-guarantee"),
    path("guarantees/<slug:key>/", views.by_link, name="clearing-guarantee"),
    path("guarantees/<slug:key>/revoke/", views.revoke, name="revoke-guarantee"),
]
