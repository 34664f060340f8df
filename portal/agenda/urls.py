from django.urls import path

from portal.agenda import views

urlpatterns = [
    path("deadlines/calendar/", views.subscribe, name="calendar"),
    path("calendar/<slug:key>/deadlines.ics", views.feed, name="calendar-feed"),
]
