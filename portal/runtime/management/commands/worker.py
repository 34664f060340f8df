from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from portal.runtime import programs


class Command(BaseCommand):
    help = "Run a worker alone, against outside PostgreSQL and Redis. Any number can run at once."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--processes", type=programs.positive, default=programs.WORKER_PROCESSES, help="default 4")

    def handle(self, *args: Any, processes: int, **options: Any) -> None:
        programs.become(programs.worker(processes))
