from django.urls import include, path

from membership.access import views

of_one = [
    path("", views.sponsorship, name="sponsorship"),
    path("traders/", views.add_trader, name="add-sponsored-trader"),
    path("traders/<int:crd>/remove/", views.remove_trader, name="remove-sponsored-trader"),
    path("end/", views.end, name="end-sponsorship"),
]

urlpatterns = [
    path("membership/sponsorships/new/", views.sponsor, name="new-sponsorship"),
    path("membership/sponsorships/<int:pk>/", include(of_one)),
]
