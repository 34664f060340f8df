from django.urls import path

from portal.documents import viewing, views

urlpatterns = [
    path("documents/<int:pk>/", views.download, name="document"),
    path("documents/<int:pk>/viewer/", viewing.viewer, name="document-viewer"),
    path("documents/<int:pk>/inline/", viewing.inline, name="document-inline"),
]
