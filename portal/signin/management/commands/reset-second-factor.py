from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from portal import typed
from portal.accounts.models import User
from portal.accounts.roles import OPERATOR
from portal.refusals import Refusal
from portal.signin.services import reset_second_factor


class Command(BaseCommand):
    help = "Remove an account's authenticator app, passkeys and recovery codes, when no administrator can."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email", type=typed.email)

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        if not (user := User.objects.filter(email=email).first()):
            raise CommandError(f"No account has the address {email}.")
        try:
            reset_second_factor(user, "Named on the command line.", by=OPERATOR)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        self.stdout.write(f"{email} is signed out, and has no second factor now.")
