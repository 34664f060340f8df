from django.urls import path

from membership.firms import views

urlpatterns = [
    path("membership/", views.firm, name="firm"),
    path("membership/details/", views.details, name="firm-details"),
    path("members/", views.directory, name="directory"),
    path("firms/new/", views.create_firm, name="create-firm"),
    path("firms/dispute/", views.dispute, name="dispute"),
]
