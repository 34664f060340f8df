from django.urls import path

from portal.rules import views

urlpatterns = [path("rulebook/", views.rulebook, name="rulebook")]
