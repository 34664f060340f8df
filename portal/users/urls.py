from allauth.account.urls import urlpatterns as allauth_urls
from django.urls import include, path

from portal.accounts.access import PUBLIC, adopt
from portal.accounts.roles import EVERYONE
from portal.users import views

sign_in_urls = adopt(
    allauth_urls,
    {
        "account_logout": PUBLIC,
        "account_signup": PUBLIC,
        "account_inactive": PUBLIC,
        "account_email_verification_sent": PUBLIC,
        "account_confirm_email": PUBLIC,
        "account_reset_password": PUBLIC,
        "account_reset_password_done": PUBLIC,
        "account_reset_password_from_key": PUBLIC,
        "account_reset_password_from_key_done": PUBLIC,
        "account_change_password": EVERYONE,
        "account_set_password": EVERYONE,
        "account_email": EVERYONE,
        "account_reauthenticate": EVERYONE,
    },
)

urlpatterns = [
    path("accounts/", views.account, name="account"),
    path("accounts/", include(sign_in_urls)),
    path("invitations/<slug:key>/", views.invitation, name="invitation"),
    path("team/", views.team, name="team"),
    path("team/invite/", views.invite, name="invite"),
    path("team/invitations/<int:pk>/cancel/", views.cancel_invitation, name="cancel-invitation"),
    path("team/<int:pk>/role/", views.change_role, name="change-role"),
    path("team/<int:pk>/remove/", views.remove, name="remove-colleague"),
]
