from django.conf import settings
from django.urls import path

from membership.demo import views

urlpatterns = [path("demo/mailbox/", views.demo_mailbox, name="demo-mailbox")] if settings.DEMO else []
