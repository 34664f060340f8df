"""The check that nobody is left waiting: each open record says who acts next, with a button that works for them."""

from collections import defaultdict

from django.apps import apps
from django.db import transaction
from django.test import Client
from django.urls import resolve

from portal import next_steps
from portal.accounts.models import User
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS, Role
from portal.accounts.scoping import scope_of
from portal.workflow.models import Workflow

# Any other state is open, so a new one is checked until it is listed here.
RESTING = """accepted active admitted allocated applicant approved canceled cancelled certified closed complete
completed confirmed cured delisted denied discarded dismissed done dropped effective ended expired filed final former
granted lifted member met modified not_needed paid passed refused rejected released removed replaced resigned resolved
reversed revoked set_aside terminated unreachable upcoming verified void withdrawn"""
EXCEPT = {
    "Appeal": {"filed": True},
    "ErrorReport": {"answered": False},
    "Resignation": {"lapsed": False},
    # The suspension is the open record.
    "Membership": {"suspended": False},
}
MOST_OF_A_KIND = 12


def is_open(record):
    state = str(getattr(record, "current_state", record.state))
    if state == "reported" and getattr(getattr(record, "filing", None), "state", "") == "denied":
        return False  # the denial is the open record
    return EXCEPT.get(type(record).__name__, {}).get(state, state not in RESTING.split())


class Checker:
    def __init__(self):
        # Each kind of record and state that was seen open, and each button that was pressed.
        self.seen, self.pressed = set(), set()

    def faults(self):
        with transaction.atomic():
            self._accounts, self._browsers = {}, {}
            found = [fault for record in self._open_records() for fault in self._check(record)]
            transaction.set_rollback(True)
        return found

    def _open_records(self):
        for model in (each for each in apps.get_models() if issubclass(each, Workflow)):
            kinds = defaultdict(list)
            for record in filter(is_open, model._base_manager.order_by("pk")):
                kinds[record.state, getattr(record, "rule", "")].append(record)
            yield from (record for alike in kinds.values() for record in alike[:MOST_OF_A_KIND])

    def _check(self, record):
        name = f"{type(record).__name__} {record.state}"
        self.seen.add(name)
        readers = (self._steps(record, role) for role in (Role.CRO, Role.ADMINISTRATOR))
        if not (steps := next((each for each in readers if each is not None), None)):
            yield f"{name} has no next step", f"{record} {getattr(record, 'rule', '')}"
            return
        for step in steps:
            if not step.text or "nobody" in f"{step.party.label} {step.text}".lower():
                yield f"{name} does not say what is next", step.text
            theirs = {role: self._steps(record, role) for role in sorted(step.party.roles)}
            buttons = [
                (role, button)
                for role, found in theirs.items()
                for each in found or ()
                if each.party == step.party
                for button in each.buttons
            ]
            if not buttons and any(each is not None for each in theirs.values()):
                yield f"{name} has no button for {step.party.label}", f"{record}: {step.text}"
            for role, button in buttons:
                if fault := self._press(name, button, self._account(record, role)):
                    yield f"{name} has a button that fails", f"{button} for {role}: {fault}"

    def _steps(self, record, role):
        """None if no one in that role sees the record."""
        if not (account := self._account(record, role)):
            return None
        with scope_of(actor := account.actor):
            seen = type(record)._default_manager.filter(pk=record.pk).first()
            return seen and next_steps.of(seen, actor)

    def _account(self, record, role):
        firm_id, person_id = record.parties
        own = {"firm_id": firm_id} if role in FIRM_USERS else {"person_id": person_id} if role in INDIVIDUALS else {}
        if None in own.values():
            return None
        if (email := f"next-{role}-{''.join(map(str, own.values()))}@example.com") not in self._accounts:
            self._accounts[email] = User.objects.create(email=email, role=role, vouching_firms=None, **own)
        return self._accounts[email]

    def _press(self, name, button, account):
        if (kind := (name, resolve(button.path).view_name, button.label, account.role)) in self.pressed:
            return None
        self.pressed.add(kind)
        if account.pk not in self._browsers:
            self._browsers[account.pk] = Client(SERVER_NAME="localhost")
            self._browsers[account.pk].force_login(account)
        browser = self._browsers[account.pk]
        with transaction.atomic():
            response = (browser.post if button.is_post else browser.get)(button.url, follow=True)
            transaction.set_rollback(True)
        landed = response.request["PATH_INFO"]
        return (
            None
            if response.status_code == 200 and "/accounts/" not in landed
            else f"{response.status_code} at {landed}"
        )
