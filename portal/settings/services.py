"""The database, the broker, mail, storage and logs."""

from importlib.util import find_spec
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from portal.embedded import broker
from portal.embedded.postgres import EmbeddedPostgres
from portal.folders import StartupError
from portal.settings import connections
from portal.settings.environment import env, setting
from portal.settings.exchange import DATA_FOLDER, DEMO

EMBEDDED_DATABASE = not setting("DATABASE_URL")
_database: dict[str, Any] = (
    EmbeddedPostgres(DATA_FOLDER).django_settings() if EMBEDDED_DATABASE else env.db_url("DATABASE_URL")
)
if _database.get("ENGINE") != "django.db.backends.postgresql":
    raise StartupError("DATABASE_URL must name a PostgreSQL database: Seatbook needs its triggers and locks.")
# Each end notices within half a minute that the other has gone, so a dead machine's locks are freed.
_database["OPTIONS"] = {
    "connect_timeout": 10,
    "keepalives_idle": 15,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 30_000,
    "options": "-c tcp_keepalives_idle=15 -c tcp_keepalives_interval=5 -c tcp_keepalives_count=3 -c jit=off",
} | _database.get("OPTIONS", {})
if not EMBEDDED_DATABASE:
    _database["OPTIONS"] |= connections.postgres_tls_defaults(_database["OPTIONS"])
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
CELERY_BROKER_URL = connections.verified_redis_url(setting("REDIS_URL")) or broker.celery_url(DATA_FOLDER)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 15, "socket_connect_timeout": 5, "health_check_interval": 15}
# In the exchange's zone, a start made in November's repeated hour would have expired an hour before.
CELERY_TIMEZONE = "UTC"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_CONSUMER = "portal.runtime.consumer:StartsAfresh"
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# Every task looks in the database for what is due, so beat needs no memory of its own.
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"

LOCAL_MAILBOX = not setting("EMAIL_URL")
if LOCAL_MAILBOX:
    EMAIL_BACKEND = "portal.notices.mailbox.MailboxBackend"
else:
    vars().update(connections.mail_settings(setting("EMAIL_URL")))
EMAIL_TIMEOUT = 15
DEFAULT_FROM_EMAIL = setting("SEATBOOK_FROM_EMAIL", "Seatbook <seatbook@localhost>")

_documents = setting("SEATBOOK_DOCUMENTS", str(DATA_FOLDER.documents))
_storage: dict[str, Any]
if _documents.startswith("s3://"):
    if not (find_spec("storages") and find_spec("boto3")):
        raise StartupError("S3 storage needs the extra: pip install 'seatbook[s3]'.")
    _bucket = urlsplit(_documents)
    _extras = dict(parse_qsl(_bucket.query))
    if not _bucket.netloc or "@" in _bucket.netloc or set(_extras) - {"endpoint", "region"}:
        raise StartupError("SEATBOOK_DOCUMENTS should read s3://BUCKET/PREFIX?region=NAME&endpoint=URL.")
    _storage = {
        "BACKEND": "portal.documents.s3.TimeLimitedS3Storage",
        "OPTIONS": {
            "bucket_name": _bucket.netloc,
            "location": _bucket.path.strip("/"),
            "endpoint_url": _extras.get("endpoint"),
            "region_name": _extras.get("region"),
        },
    }
elif _documents.startswith("/"):
    _storage = {
        "BACKEND": "portal.documents.storage.DurableFolder",
        "OPTIONS": {"location": _documents, "file_permissions_mode": 0o600, "directory_permissions_mode": 0o700},
    }
else:
    raise StartupError("SEATBOOK_DOCUMENTS must be an absolute path, or start with s3://.")
STORAGES = {"default": _storage, "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"}}

_level = setting("SEATBOOK_LOG_LEVEL", "warning").upper()
if _level not in ("DEBUG", "INFO", "WARNING", "ERROR"):
    raise StartupError("SEATBOOK_LOG_LEVEL must be debug, info, warning or error.")
LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    # The demo's people are invented, so its log may quote them.
    "formatters": {"json": {"()": "portal.operations.logs.JsonFormatter", "in_full": DEMO or _level == "DEBUG"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"level": "ERROR"},
        "gunicorn.error": {"level": "WARNING", "propagate": True},
        **{floor: {"level": _level} for floor in ("portal", "appeals", "registration", "membership")},
    },
}
