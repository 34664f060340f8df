from django.urls import path

from portal.runtime.views import health

urlpatterns = [path("healthz", health)]
