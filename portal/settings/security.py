"""Keys, hosts, cookies and headers."""

from urllib.parse import urlsplit

from cryptography.fernet import Fernet

from portal.folders import StartupError
from portal.settings.environment import setting, whole_number
from portal.settings.exchange import DATA_FOLDER, SITE_URL

DEBUG = False
SECRET_KEY = setting("SEATBOOK_SECRET_KEY") or DATA_FOLDER.key("secret_key")
KEYS_IN_FOLDER = not setting("SEATBOOK_ENCRYPTION_KEYS")
ENCRYPTION_KEYS = tuple(
    (setting("SEATBOOK_ENCRYPTION_KEYS") or DATA_FOLDER.key("encryption_keys")).replace(",", " ").split()
)
for _place, _key in enumerate(ENCRYPTION_KEYS, 1):
    try:
        Fernet(_key)
    except ValueError:
        raise StartupError(f"Encryption key {_place} is malformed. `seatbook new-key` prints a good one.") from None
METRICS_TOKEN = setting("SEATBOOK_METRICS_TOKEN")

if not SITE_URL.startswith(("http://", "https://")):
    raise StartupError("SEATBOOK_URL must start with http:// or https://.")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", urlsplit(SITE_URL).hostname or "localhost"]
CSRF_TRUSTED_ORIGINS = [SITE_URL]
CSRF_FAILURE_VIEW = "portal.pages.errors.expired_form"

HTTPS = SITE_URL.startswith("https://")
# Seatbook speaks no TLS itself, so with an https address there is a proxy in front.
ALLAUTH_TRUSTED_PROXY_COUNT = whole_number("SEATBOOK_PROXIES", 1 if HTTPS else 0)
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if HTTPS else None
CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = SECURE_SSL_REDIRECT = HTTPS
SECURE_SSL_HOST = urlsplit(SITE_URL).netloc
SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)$"]
SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60 if HTTPS else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = HTTPS
CSRF_COOKIE_HTTPONLY = True

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}
