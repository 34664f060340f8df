"""The API, and the limits on what is sent."""

from datetime import timedelta
from ipaddress import ip_network

from portal.folders import StartupError
from portal.settings.environment import setting
from portal.tables.limits import MAX_ROW_BYTES

MAX_DOCUMENT_BYTES = 25 * 1024 * 1024
MAX_REQUEST_BYTES = 51 * 1024 * 1024
# Django's limit on a form, which DRF applies to JSON too.
DATA_UPLOAD_MAX_MEMORY_SIZE = MAX_ROW_BYTES
MAX_JSON_DEPTH = 32


if not setting("SEATBOOK_API_RATE", "1200").isdecimal():
    raise StartupError("SEATBOOK_API_RATE is a number of requests a minute, or 0 for no limit.")
API_REQUESTS_PER_MINUTE = int(setting("SEATBOOK_API_RATE", "1200"))

try:
    # Where webhooks may go although the address is private.
    WEBHOOK_NETWORKS = [ip_network(each) for each in setting("SEATBOOK_WEBHOOK_NETWORKS").replace(",", " ").split()]
except ValueError as error:
    raise StartupError(f"SEATBOOK_WEBHOOK_NETWORKS lists networks such as 10.4.0.0/16: {error}.") from None

# The scope that a token needs to change anything in these collections. All others need `act`.
TOKEN_SCOPES = {
    **dict.fromkeys(["filings", "filing-documents", "drafts", "exam-results", "ce-completions", "exemptions"], "file"),
    **dict.fromkeys(["batches", "exam-result-batches", "ce-completion-batches"], "file"),
    **dict.fromkeys(["move-ins", "fingerprints", "fingerprint-batches"], "file"),
    **dict.fromkeys(["accounts", "invitations", "tokens", "webhooks"], "manage"),
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["portal.tokens.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["portal.tokens.authentication.RoleAllowed"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "portal.api.pagination.KeysetPagination",
    "DEFAULT_PARSER_CLASSES": ["portal.api.parsing.BoundedJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "portal.api.schema.Schema",
    "DEFAULT_THROTTLE_CLASSES": ["portal.tokens.rates.PerAccount"],
    "EXCEPTION_HANDLER": "portal.problems.handle",
    "URL_FORMAT_OVERRIDE": None,
}
KNOX_TOKEN_MODEL = "knox.AuthToken"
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
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "docExpansion": "none", "filter": True, "validatorUrl": None},
}
