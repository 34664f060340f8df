"""Reading the addresses of PostgreSQL, Redis and the mail server, so that TLS means what it says."""

import os
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from portal.folders import StartupError
from portal.settings.environment import env

IMPLICIT_TLS_PORT = 465
# libpq passes over a certificate whose path cannot exist.
_NO_FILE = f"{os.devnull}/none"


def postgres_option(options: dict[str, Any], name: str) -> str:
    """As libpq reads it: from the address, or else from its variable."""
    return str(options.get(name) or os.environ.get(f"PG{name.upper()}", ""))


def postgres_tls_defaults(options: dict[str, Any]) -> dict[str, str]:
    """In place of the files that libpq looks for in ~/.postgresql, where those cannot serve."""
    defaults, folder = {}, Path(os.path.expanduser("~/.postgresql"))  # noqa: PTH111 (pathlib raises without a home)
    if not postgres_option(options, "sslcert"):
        try:
            (folder / "postgresql.crt").stat()
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError:  # as under systemd's ProtectHome: libpq would give up on TLS, and go on in plain text
            defaults["sslcert"] = _NO_FILE
    has_roots = postgres_option(options, "sslrootcert") or os.access(folder / "root.crt", os.R_OK)
    if postgres_option(options, "sslmode") == "verify-full" and not has_roots:
        # Not libpq's `system`: psycopg's wheel has an OpenSSL of its own, which looks in the wrong place.
        defaults["sslrootcert"] = ssl.get_default_verify_paths().cafile or "system"
    return defaults


def verified_redis_url(url: str) -> str:
    """Left to itself, Celery accepts any certificate for rediss://."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = {"ssl_cert_reqs": "required"} | dict(parse_qsl(parts.query))
    demand = options["ssl_cert_reqs"] = options["ssl_cert_reqs"].lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        raise StartupError("In REDIS_URL, ssl_cert_reqs must be required or none.")
    options.setdefault("ssl_check_hostname", "false" if demand == "none" else "true")
    return parts._replace(query=urlencode(options)).geturl()


def mail_settings(url: str) -> dict[str, Any]:
    if urlsplit(url).scheme not in env.EMAIL_SCHEMES:
        raise StartupError("EMAIL_URL must start with smtp+tls:// (STARTTLS), smtp+ssl:// or smtp://.")
    found: dict[str, Any] = env.email_url_config(url)
    if found.get("EMAIL_USE_TLS") and found["EMAIL_PORT"] == IMPLICIT_TLS_PORT:
        # django-environ takes smtps:// for STARTTLS, which no server on this port speaks.
        found |= {"EMAIL_USE_TLS": False, "EMAIL_USE_SSL": True}
    return found
