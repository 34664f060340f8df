from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from portal import typed
from portal.refusals import Refusal
from portal.users import invitations


class Command(BaseCommand):
    help = "Print the link with which the first administrator chooses a password. Refused once there is one."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email", type=typed.email)

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        try:
            link = invitations.invite_first_administrator(email)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        self.stdout.write(f"With Seatbook running, open this link to set up {email}. It works once.\n{link}")
