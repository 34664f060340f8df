from django.urls import path

from portal.letters import views

urlpatterns = [path("letters/<int:pk>/pdf/", views.letter, name="letter")]
