"""Every route of the site, found in the URL resolver, and a way to try one without leaving a trace."""

import zipfile
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from io import BytesIO

from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver
from django.utils.regex_helper import normalize
from pypdf import PdfReader

from portal.accounts.access import BY_TOKEN, PUBLIC, rule_of
from portal.accounts.roles import OPERATOR
from portal.users import services as accounts


@dataclass(frozen=True)
class Route:
    template: str
    parameters: tuple
    view: object

    def __str__(self):
        return self.address({name: f"<{name}>" for name in self.parameters})

    def address(self, values):
        return "/" + self.template % values

    @property
    def is_api(self):
        return rule_of(self.view) == BY_TOKEN

    @property
    def is_public(self):
        return rule_of(self.view) == PUBLIC

    @property
    def methods(self):
        return [name.upper() for name in self.view.actions if name != "head"] if self.is_api else ["GET", "POST"]

    def roles(self, method):
        """Those that the route declares, or None if it is public."""
        if self.is_api:
            return self.view.cls.access.get(self.view.actions[method.lower()], frozenset())
        return None if self.is_public else rule_of(self.view)


def every_route(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        regex = prefix + pattern.pattern.regex.pattern.removeprefix("^")
        if isinstance(pattern, URLResolver):
            yield from every_route(pattern.url_patterns, regex)
        else:
            template, parameters = normalize(regex)[0]
            yield Route(template, tuple(parameters), pattern.callback)


class Caller:
    """An account with a signed-in browser and a token, or nobody."""

    # One for all: making a client loads the middleware.
    client = None

    def __init__(self, account=None):
        self.account, self.role = account, account.role if account else None
        self.name = account.email if account else "nobody"
        self.session = self.token = ""
        if account:
            (client := Client()).force_login(account)
            self.session = client.cookies["sessionid"].value
            self.token = accounts.issue_token(account, by=OPERATOR, lasts=timedelta(days=1))

    def send(self, method, address, body=None, keep=False):
        """Whatever it changes is rolled back. The response has `payload`, also when it was streamed."""
        client = Caller.client = Caller.client or Client(raise_request_exception=False, SERVER_NAME="localhost")
        client.cookies.clear()
        with transaction.atomic():
            if address.startswith("/api/v1/"):
                headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
                content = "" if method == "GET" else body or "{}"
                response = client.generic(method, address, content, "application/json", headers=headers)
            else:
                client.cookies["sessionid"] = self.session
                response = client.get(address) if method == "GET" else client.post(address, body or {})
            response.payload = response.getvalue()
            transaction.set_rollback(not keep)
        return response


def is_refusal(response):
    return response.status_code in (401, 403, 404) or response.get("Location", "").startswith("/accounts/login/")


def readable(content):
    """The text in a page, or inside a PDF, a workbook or an archive."""
    if content.startswith(b"%PDF-"):
        with suppress(Exception):  # an upload need not be a whole PDF
            return " ".join(page.extract_text() for page in PdfReader(BytesIO(content)).pages)
    if content.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(BytesIO(content))
        return " ".join(readable(archive.read(name)) for name in archive.namelist())
    return content.decode(errors="replace")
