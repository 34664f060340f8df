from django.urls import path

from portal.documents import views

urlpatterns = [path("documents/<int:pk>/", views.download, name="document")]
