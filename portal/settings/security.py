"""Keys, hosts, cookies and headers."""

from urllib.parse import urlsplit

from portal.runtime.folders import StartupError
from portal.settings.environment import setting
from portal.settings.exchange import DATA_FOLDER, SITE_URL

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
