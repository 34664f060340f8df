from django.urls import path

from portal.deadlines import views

urlpatterns = [
    path("deadlines/", views.deadlines, name="deadlines"),
    path("deadlines/<int:pk>/", views.deadline, name="deadline"),
]
