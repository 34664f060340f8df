from pathlib import Path

"""How a request becomes a page."""

# The wheel carries templates/ and static/ inside `portal`. A checkout has them beside it.
_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

MIDDLEWARE = [
    "portal.operations.middleware.RequestLogMiddleware",
    "portal.operations.middleware.ProbeMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "portal.operations.middleware.OutageMiddleware",
    "portal.downloads.KnownLengthMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.workflow.traces.TraceMiddleware",
    "portal.api.bodies.WholeBodyMiddleware",
    "portal.pages.errors.RefusalMiddleware",
    "portal.signin.middleware.SignInMiddleware",
    "portal.deadlines.middleware.CatchUpMiddleware",
    "portal.worklist.closing.ClosingMiddleware",
    "portal.notices.middleware.UnaddressedNoticeMiddleware",
    "portal.pages.unsent.UnsentFormMiddleware",
    "portal.pages.errors.AccessMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
]

ROOT_URLCONF = "portal.urls"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
FORM_RENDERER = "portal.pages.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ROOT / "templates"],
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
STATICFILES_DIRS = [_ROOT / "static"]
# Served from where they are installed, so there is no collectstatic step.
WHITENOISE_USE_FINDERS = True
