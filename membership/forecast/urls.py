from django.urls import path

from membership.forecast import views

urlpatterns = [
    path("forecast/", views.forecast, name="forecast"),
    path("forecast/export/", views.export, name="forecast-export"),
]
