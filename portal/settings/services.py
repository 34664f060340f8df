"""The database, the broker, mail, storage and logs."""

from typing import Any

from portal.runtime import broker
from portal.runtime.folders import StartupError
from portal.runtime.postgres import EmbeddedPostgres
from portal.settings.environment import env, setting
from portal.settings.exchange import DATA_FOLDER

EMBEDDED_DATABASE = not setting("DATABASE_URL")
_database: dict[str, Any] = (
    EmbeddedPostgres(DATA_FOLDER).django_settings() if EMBEDDED_DATABASE else env.db_url("DATABASE_URL")
)
if _database.get("ENGINE") != "django.db.backends.postgresql":
    raise StartupError("DATABASE_URL must name a PostgreSQL database: Seatbook needs its triggers and locks.")
DATABASES = {"default": _database | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "seatbook_cache",
        # It holds the lock-outs, which must not be pushed out by filling it.
        "OPTIONS": {"MAX_ENTRIES": 10_000_000},
    }
}

EMBEDDED_BROKER = not setting("REDIS_URL")
CELERY_BROKER_URL = setting("REDIS_URL") or broker.celery_url(DATA_FOLDER)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# Every task looks in the database for what is due, so beat needs no memory of its own.
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"

LOCAL_MAILBOX = not setting("EMAIL_URL")
if LOCAL_MAILBOX:
    EMAIL_BACKEND = "portal.notices.mailbox.MailboxBackend"
else:
    vars().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 15
DEFAULT_FROM_EMAIL = setting("SEATBOOK_FROM_EMAIL", "Seatbook <seatbook@localhost>")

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
