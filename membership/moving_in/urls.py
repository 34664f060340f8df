from django.urls import path

from membership.moving_in import views

urlpatterns = [path("admin/setup/invitations/", views.invite_administrators, name="invite-administrators")]
