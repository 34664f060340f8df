from allauth.mfa.base.urls import urlpatterns as base
from allauth.mfa.recovery_codes.urls import urlpatterns as recovery_codes
from allauth.mfa.totp.urls import urlpatterns as totp
from allauth.mfa.webauthn import views as passkeys
from django.urls import URLPattern, URLResolver, include, path

from portal.accounts.access import PUBLIC, adopt, allow, public
from portal.accounts.roles import EVERYONE
from portal.signin import views

signed_in = allow(EVERYONE)
code_pages = ["mfa_view_recovery_codes", "mfa_generate_recovery_codes", "mfa_download_recovery_codes"]

second_factor: list[URLPattern | URLResolver] = [
    *adopt(base, {"mfa_index": EVERYONE, "mfa_authenticate": PUBLIC, "mfa_reauthenticate": EVERYONE}),
    path("app/", include(adopt(totp, {"mfa_activate_totp": EVERYONE, "mfa_deactivate_totp": EVERYONE}))),
    path("recovery-codes/", include(adopt(recovery_codes, dict.fromkeys(code_pages, EVERYONE)))),
    path("passkeys/", signed_in(passkeys.list_webauthn), name="mfa_list_webauthn"),
    path("passkeys/add/", signed_in(passkeys.add_webauthn), name="mfa_add_webauthn"),
    path("passkeys/confirm/", signed_in(passkeys.reauthenticate_webauthn), name="mfa_reauthenticate_webauthn"),
    path("passkeys/<int:pk>/remove/", signed_in(passkeys.remove_webauthn), name="mfa_remove_webauthn"),
    path("passkeys/<int:pk>/rename/", signed_in(passkeys.edit_webauthn), name="mfa_edit_webauthn"),
    path("passkeys/sign-in/", public(passkeys.login_webauthn), name="mfa_login_webauthn"),
]

urlpatterns = [
    path("accounts/login/", public(views.SignInView.as_view()), name="account_login"),
    path("accounts/status/", views.status, name="sign-in-status"),
    path("accounts/sign-out-elsewhere/", views.sign_out_elsewhere, name="sign-out-elsewhere"),
    path("accounts/second-factor/", include(second_factor)),
    path("accounts/sso/<slug:provider_id>/", views.single_sign_on, name="openid_connect_login"),
    path("accounts/sso/<slug:provider_id>/callback/", views.single_sign_on_return, name="openid_connect_callback"),
]
