from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django_scopes import scopes_disabled

from portal import wording
from portal.audit import chain


class Command(BaseCommand):
    help = "Seal any new audit events, then check the whole hash chain. Exits 0 only if it is intact."

    def handle(self, *args: Any, **options: Any) -> None:
        chain.seal()
        with scopes_disabled():
            if faults := list(chain.faults()):
                raise CommandError("\n".join(["The audit trail has been altered.", *faults]))
            length, digest = chain.head()
        self.stdout.write(f"The audit trail is intact: {wording.counted(length, 'event')}, head {digest or 'none'}.")
