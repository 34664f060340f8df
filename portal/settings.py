"""Django settings. docs/operating.md lists the environment variables. Importing this creates nothing."""

from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ

from portal import rulebook
from portal.runtime import broker
from portal.runtime.folders import DataFolder, StartupError
from portal.runtime.postgres import EmbeddedPostgres

django_stubs_ext.monkeypatch()
env = environ.Env()


def setting(name: str, default: str = "") -> str:
    """An empty variable counts as unset."""
    return env.ENVIRON.get(name) or default


# ---- The exchange

DATA_FOLDER = DataFolder.from_environment()
DEMO = setting("SEATBOOK_DEMO") == "1"
DEMO_SIGN_INS = DATA_FOLDER.path / "keys" / "demo-sign-ins.txt"
RULEBOOK = setting("SEATBOOK_RULEBOOK", rulebook.DEFAULT_BOOK)
EXCHANGE_NAME = setting("SEATBOOK_EXCHANGE_NAME", "Demo Exchange" if DEMO else "The Exchange")
SITE_URL = setting("SEATBOOK_URL", "http://127.0.0.1:8000").rstrip("/")

TIME_ZONE = rulebook.load(RULEBOOK).zone.key  # a faulty book stops the start here
USE_TZ = True
LANGUAGE_CODE = "en"
FORMAT_MODULE_PATH = "portal.pages.formats"

# ---- Security

DEBUG = False
SECRET_KEY = setting("SEATBOOK_SECRET_KEY") or DATA_FOLDER.key("secret_key")
ENCRYPTION_KEYS = tuple(
    (setting("SEATBOOK_ENCRYPTION_KEYS") or DATA_FOLDER.key("encryption_keys")).replace(",", " ").split()
)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", urlsplit(SITE_URL).hostname or "localhost"]
if not SITE_URL.startswith(("http://", "https://")):
    raise StartupError("SEATBOOK_URL must start with http:// or https://.")
CSRF_TRUSTED_ORIGINS = [SITE_URL]
CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = SITE_URL.startswith("https://")
CSRF_FAILURE_VIEW = "portal.pages.errors.expired_form"
SESSION_COOKIE_AGE = 12 * 60 * 60
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

MAX_DOCUMENT_BYTES = 25 * 1024 * 1024
MAX_REQUEST_BYTES = 51 * 1024 * 1024
MAX_JSON_DEPTH = 32

# ---- Django

INSTALLED_APPS = [
    # First, so that its templates replace those of the admin and allauth.
    "portal.pages",
    "portal.accounts",
    "portal.api",
    "portal.audit",
    "portal.deadlines",
    "portal.documents",
    "portal.notices",
    "portal.runtime",
    "portal.workflow",
    "appeals.actions",
    "registration.drafts",
    "registration.education",
    "registration.exams",
    "registration.filings",
    "registration.people",
    "registration.sanctions",
    "membership.applications",
    "membership.demo",
    "membership.home",
    "membership.roster",
    "membership.standing",
    "portal.staff.apps.StaffAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "pgtrigger",
    "rest_framework",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.pages.errors.RefusalMiddleware",
    "portal.accounts.access.AccessMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
]

ROOT_URLCONF = "portal.urls"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
FORM_RENDERER = "portal.pages.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["portal.pages.tags"],
            "context_processors": [
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "django.template.context_processors.request",
                "portal.pages.navigation.layout",
            ],
        },
    }
]

STATIC_URL = "/static/"
# Served straight from the installed packages, so there is no collectstatic step.
WHITENOISE_USE_FINDERS = True
STORAGES = {
    "default": {
        "BACKEND": "django.core.files.storage.FileSystemStorage",
        "OPTIONS": {
            "location": DATA_FOLDER.documents,
            "file_permissions_mode": 0o600,
            "directory_permissions_mode": 0o700,
        },
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"level": "ERROR"}},
}

# ---- Database, broker and mail

EMBEDDED_DATABASE = not setting("DATABASE_URL")
_database: dict[str, Any] = (
    EmbeddedPostgres(DATA_FOLDER).django_settings() if EMBEDDED_DATABASE else env.db_url("DATABASE_URL")
)
if _database.get("ENGINE") != "django.db.backends.postgresql":
    raise StartupError("DATABASE_URL must name a PostgreSQL database: Seatbook needs its triggers and locks.")
DATABASES = {"default": _database | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
CACHES = {"default": {"BACKEND": "django.core.cache.backends.db.DatabaseCache", "LOCATION": "seatbook_cache"}}

EMBEDDED_BROKER = not setting("REDIS_URL")
CELERY_BROKER_URL = setting("REDIS_URL") or broker.celery_url(DATA_FOLDER)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# Every task looks in the database for what is due, so beat needs no memory of its own.
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": seconds, "options": {"expires": seconds * 2}}
    for task, seconds in {
        "portal.deadlines.tasks.sweep": 10,
        "portal.notices.tasks.deliver": 2,
        "portal.audit.tasks.seal": 10,
        "portal.workflow.tasks.forget_submissions": 3600,
    }.items()
}

LOCAL_MAILBOX = not setting("EMAIL_URL")
if LOCAL_MAILBOX:
    EMAIL_BACKEND = "portal.notices.mailbox.MailboxBackend"
else:
    vars().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 15
DEFAULT_FROM_EMAIL = setting("SEATBOOK_FROM_EMAIL", "Seatbook <seatbook@localhost>")

# ---- Accounts

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "portal.accounts.adapter.AccountAdapter"
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_EMAIL_VERIFICATION = "mandatory"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_LOGIN_ON_EMAIL_CONFIRMATION = True
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_SIGNUP_FORM_CLASS = "portal.accounts.signup.SignupDetails"
ACCOUNT_USER_MODEL_USERNAME_FIELD = None

# ---- REST

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["portal.api.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["portal.api.authentication.RoleAllowed"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "portal.api.pagination.KeysetPagination",
    "DEFAULT_PARSER_CLASSES": ["portal.api.parsing.BoundedJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "portal.api.schema.Schema",
    "EXCEPTION_HANDLER": "portal.api.problems.handle",
    "URL_FORMAT_OVERRIDE": None,
}
REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer", "TOKEN_TTL": timedelta(days=365)}
SPECTACULAR_SETTINGS = {
    "TITLE": "Seatbook",
    "DESCRIPTION": "Membership and registration at the exchange. Send `Authorization: Bearer TOKEN`.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "SERVE_AUTHENTICATION": [],
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    # Inline enums: several records have a `state`, and shared names for them would be unstable.
    "POSTPROCESSING_HOOKS": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}
