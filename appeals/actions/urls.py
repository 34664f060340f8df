from django.urls import include, path

from appeals.actions import views

of_one = [
    path("", views.adverse_action, name="adverse-action"),
    path("appeal/", views.appeal, name="file-appeal"),
    path("more-time/", views.more_time, name="action-more-time"),
    path("letters/<int:letter_id>/pdf/", views.letter, name="action-letter"),
]

urlpatterns = [path("appeals/actions/<int:pk>/", include(of_one))]
