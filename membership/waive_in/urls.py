from django.urls import include, path

from membership.waive_in import views

of_one = [
    path("", views.people, name="application-people"),
    path("add/", views.add_person, name="application-add-person"),
    path("<int:crd>/remove/", views.remove_person, name="application-remove-person"),
    path("export/", views.export, name="application-people-export"),
]

urlpatterns = [
    path("membership/applications/<int:pk>/people/", include(of_one)),
    path("membership/waive-in/template/download/", views.template, name="waive-in-template"),
]
