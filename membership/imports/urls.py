from django.urls import path

from membership.imports import views

urlpatterns = [path("admin/setup/invitations/", views.invite_administrators, name="invite-administrators")]
