from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from django.conf import settings
from django.http import HttpRequest

from portal.accounts.models import User
from portal.exchange import profiles
from portal.notices import outbox
from portal.signin.services import note


class AccountAdapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | {
        "too_many_login_attempts": f"Too many wrong tries. Try again in {settings.LOCK_OUT_MINUTES} minutes."
    }

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        site = {"name": f"Seatbook at {profiles.current().name}", "domain": settings.SITE_URL}
        # allauth builds its links from the request's Host header, which the sender chooses.
        links = {
            name: outbox.link(urlsplit(value).path)
            for name, value in context.items()
            if name.endswith("_url") and isinstance(value, str)
        }
        context = {"request": self.request, "email": email, **context, **links, "current_site": site}
        message = self.render_mail(template_prefix, email, context)
        outbox.mail(email, message.subject, message.body)

    def authentication_failed(self, request: HttpRequest, **credentials: Any) -> None:
        if user := User.objects.filter(email=credentials.get("email", "").lower()).first():
            note(user, "sign_in_failed", f"A wrong password was given for {user}", by_them=False)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        # allauth's own key includes the Host header, so each port number would get tries of its own.
        return str(credentials.get("email", "")).lower()
