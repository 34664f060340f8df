"""Signing in."""

from datetime import timedelta
from typing import Any

from portal.folders import StartupError
from portal.settings.environment import setting, whole_number
from portal.settings.exchange import DEMO

SIGN_IN_APPS = [
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
]

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "portal.signin.account_adapter.AccountAdapter"
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_EMAIL_VERIFICATION = "mandatory"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_LOGIN_ON_EMAIL_CONFIRMATION = True
ACCOUNT_REAUTHENTICATION_METHODS = {"password", "mfa"}
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_SIGNUP_FORM_CLASS = "portal.signin.signup.SignupDetails"
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_NOTIFICATIONS = True

# Wrong passwords and wrong codes are each counted by account.
LOCK_OUT_AFTER, LOCK_OUT_MINUTES = 5, 15
ACCOUNT_RATE_LIMITS = {
    "login": "120/m/ip",  # a whole office can share one address
    "login_failed": f"30/m/ip,{LOCK_OUT_AFTER}/{LOCK_OUT_MINUTES}m/key",
}

SESSION_ENGINE = "portal.signin.sessions"
SIGN_IN_IDLE_LIMIT = timedelta(minutes=whole_number("SEATBOOK_IDLE_MINUTES", 30, least=2))
SIGN_IN_LASTS = timedelta(hours=12)
SESSION_COOKIE_AGE = int(SIGN_IN_LASTS.total_seconds())

STAFF_NEED_SECOND_FACTOR = not DEMO
MFA_ADAPTER = "portal.signin.adapters.SecondFactorAdapter"
MFA_SUPPORTED_TYPES = ["totp", "webauthn", "recovery_codes"]
MFA_FORMS = {"add_webauthn": "portal.signin.forms.AddPasskeyForm"}
MFA_PASSKEY_LOGIN_ENABLED = True
MFA_TOTP_TOLERANCE = 1
# Nobody signs in before confirming their address, so this only lets someone with a second factor change theirs.
MFA_ALLOW_UNVERIFIED_EMAIL = True

SOCIALACCOUNT_ADAPTER = "portal.signin.adapters.SingleSignOnAdapter"
SOCIALACCOUNT_AUTO_SIGNUP = False
# A form that led to the provider would need a hole in the CSP's form-action.
SOCIALACCOUNT_LOGIN_ON_GET = True
SOCIALACCOUNT_REQUESTS_TIMEOUT = 10
SOCIALACCOUNT_PROVIDERS: dict[str, Any] = {}
if _issuer := setting("SEATBOOK_OIDC_ISSUER").rstrip("/"):
    if not (setting("SEATBOOK_OIDC_CLIENT_ID") and setting("SEATBOOK_OIDC_CLIENT_SECRET")):
        raise StartupError("SEATBOOK_OIDC_ISSUER needs SEATBOOK_OIDC_CLIENT_ID and SEATBOOK_OIDC_CLIENT_SECRET.")
    # The provider's answers are believed because of the connection that they come by.
    if not _issuer.startswith(("https://", "http://127.0.0.1:", "http://localhost:")) or "@" in _issuer:
        raise StartupError("SEATBOOK_OIDC_ISSUER must be an https:// address.")
    _provider = {
        "provider_id": "staff",
        "name": "Single sign-on",
        "client_id": setting("SEATBOOK_OIDC_CLIENT_ID"),
        "secret": setting("SEATBOOK_OIDC_CLIENT_SECRET"),
        "settings": {"server_url": _issuer, "oauth_pkce_enabled": True},
    }
    SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [_provider]}}
OIDC_TRUST_EMAIL = setting("SEATBOOK_OIDC_TRUST_EMAIL") == "1"
