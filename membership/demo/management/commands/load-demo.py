from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django_scopes import scopes_disabled

from membership.demo import story
from portal.accounts.models import Firm
from portal.folders import write_private


class Command(BaseCommand):
    help = "Fill the demo's empty database with an invented exchange. `serve --demo` runs this itself."

    def handle(self, *args: Any, **options: Any) -> None:
        with scopes_disabled():
            if not settings.DEMO or Firm.objects.exists():
                raise CommandError("This runs only on an empty demo. Use `seatbook serve --demo --reset`.")
            lines = [
                f"  {role:<15}{email:<31}{password}  {note}".rstrip() for role, email, password, note in story.build()
            ]
        text = "\n".join([f"  {'Role':<15}{'Sign in as':<31}Password", *lines, ""])
        write_private(settings.DEMO_SIGN_INS, text.encode())
