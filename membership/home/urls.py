from django.urls import path

from membership.home import views

urlpatterns = [path("", views.home, name="home")]
