from django.urls import path

from membership.going_live import views

urlpatterns = [
    path("admin/setup/", views.setup, name="setup"),
    path("admin/setup/profile/", views.profile, name="exchange-profile"),
    path("admin/setup/test-mail/", views.test_mail, name="test-mail"),
    path("admin/setup/do-without/", views.do_without, name="do-without"),
    path("admin/setup/finish/", views.finish, name="finish-setup"),
]
