from django.urls import path

from membership.identities import views

urlpatterns = [
    path("people/<int:pk>/correct/crd/", views.ask_for_number, name="correct-crd"),
    path("people/<int:pk>/correct/birth-date/", views.ask_for_birth_date, name="correct-birth-date"),
    path("people/<int:pk>/merge/", views.merge, name="merge-people"),
]
