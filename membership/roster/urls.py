from django.urls import path

from membership.roster import forecast_views, views

urlpatterns = [
    path("roster/", views.roster, name="roster"),
    path("roster/export/", views.export, name="roster-export"),
    path("forecast/", forecast_views.forecast, name="forecast"),
    path("forecast/export/", forecast_views.export, name="forecast-export"),
    path("people/", views.people_page, name="people"),
    path("people/export/", views.people_export, name="people-export"),
    path("people/<int:pk>/", views.person, name="person"),
    path("people/<int:pk>/branch/", views.workplace, name="workplace"),
    path("people/at/<int:firm_id>/<int:person_id>/", views.person_at, name="person-at"),
]
