from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from portal.runtime import programs


class Command(BaseCommand):
    help = "Run the web server alone, against outside PostgreSQL and Redis."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--bind", default="127.0.0.1:8000", metavar="HOST:PORT", help="default 127.0.0.1:8000")
        parser.add_argument("--processes", type=programs.positive, default=2, help="of four threads each; default 2")

    def handle(self, *args: Any, bind: str, processes: int, **options: Any) -> None:
        programs.become(programs.web(bind, processes))
