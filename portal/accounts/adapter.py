from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.conf import settings

from portal.notices import outbox


class AccountAdapter(DefaultAccountAdapter):
    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        site = {"name": f"Seatbook at {settings.EXCHANGE_NAME}", "domain": settings.SITE_URL}
        context = {"request": self.request, "email": email, **context, "current_site": site}
        message = self.render_mail(template_prefix, email, context)
        outbox.mail(email, message.subject, message.body)
