from django.urls import path

from portal.tokens import views

urlpatterns = [
    path("integrations/", views.tokens, name="tokens"),
    path("integrations/tokens/new/", views.issue, name="issue-token"),
    path("integrations/tokens/<int:pk>/revoke/", views.revoke, name="revoke-token"),
]
