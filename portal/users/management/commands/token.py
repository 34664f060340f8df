from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from portal import typed
from portal.accounts.models import Firm, Person
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS, OPERATOR, Role
from portal.refusals import Refusal
from portal.users import services
from portal.workflow.services import service

LONGEST_DAYS = 3650


class Command(BaseCommand):
    help = "Create the account if needed, and print a new API token for it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email", type=typed.email)
        parser.add_argument("--role", required=True, choices=Role.values)
        parser.add_argument("--firm", type=typed.crd, metavar="CRD", help="for the firm roles")
        parser.add_argument("--individual", type=typed.crd, metavar="CRD", help="for the individual role")
        parser.add_argument("--days", type=int, default=365, help="how long the token lasts; default 365")

    def handle(
        self, *args: Any, email: str, role: str, firm: int | None, individual: int | None, days: int, **_: Any
    ) -> None:
        if (role in FIRM_USERS) != bool(firm):
            raise CommandError("Give --firm CRD with the firm roles, and with no others.")
        if (role in INDIVIDUALS) != bool(individual):
            raise CommandError("Give --individual CRD with the individual role, and with no others.")
        if not 0 < days <= LONGEST_DAYS:
            raise CommandError(f"--days is a number from 1 to {LONGEST_DAYS}.")
        try:
            self.stdout.write(_issue(email, role, firm, individual, timedelta(days=days)))
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None


@service
def _issue(email: str, role: str, firm_crd: int | None, individual_crd: int | None, lasts: timedelta) -> str:
    firm = Firm.on_record().filter(crd=firm_crd).first() if firm_crd else None
    if firm_crd and not firm:
        raise CommandError(f"No firm with CRD number {firm_crd} is on record.")
    user = services.confirmed_account(email)
    person = Person.objects.get_or_create(crd=individual_crd)[0] if individual_crd else None
    services.grant_role(user, role, firm=firm, person=person, by=OPERATOR)
    if person:
        services.confirm_identity(user, "Named on the command line.", by=OPERATOR)
    return services.issue_token(user, by=OPERATOR, lasts=lasts)
