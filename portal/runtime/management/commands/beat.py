from typing import Any

from django.core.management.base import BaseCommand

from portal.runtime import programs


class Command(BaseCommand):
    help = "Run beat alone, which starts the periodic tasks. A second one does no harm."

    def handle(self, *args: Any, **options: Any) -> None:
        programs.become(programs.beat())
