from django.urls import path

from portal.feed import views

urlpatterns = [
    path("integrations/webhooks/", views.listed, name="webhooks"),
    path("integrations/webhooks/new/", views.add, name="add-webhook"),
    path("integrations/webhooks/<int:pk>/", views.detail, name="webhook"),
    path("integrations/webhooks/<int:pk>/secret/", views.rotate, name="rotate-webhook"),
    path("integrations/webhooks/<int:pk>/remove/", views.remove, name="remove-webhook"),
    path("integrations/webhooks/<int:pk>/<slug:verb>/", views.change, name="change-webhook"),
]
