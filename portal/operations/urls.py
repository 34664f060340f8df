from django.urls import path

from portal.operations import views

urlpatterns = [path("readyz", views.readiness), path("metrics", views.metrics)]
