from django.urls import path

from portal.information_requests import views

urlpatterns = [
    path("requests/", views.requests, name="information-requests"),
    path("requests/<int:pk>/", views.reply, name="information-request"),
]
