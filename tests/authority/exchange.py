"""Two members and an applicant under a movable clock, and the ways to read what the exchange says."""

import io
import json
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any, NamedTuple
from unittest import mock

import time_machine
from django.core.management import call_command
from django.db import transaction
from django.test import Client, override_settings
from django_scopes import scopes_disabled

from appeals.actions.models import AdverseAction
from membership.authority.answers import answers
from membership.roster import forecast
from membership.roster.selectors import statuses
from membership.standing.selectors import standings_on
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import OPERATOR
from portal.deadlines.models import Deadline
from portal.deadlines.sweep import catch_up_now
from portal.tokens.authentication import BearerAuthentication
from portal.users import services as accounts
from registration.people.models import Association
from tests import databases
from tests.authority.steps import FIRMS, MEMBERS, PEOPLE, WORDS

START = date(2027, 1, 4)
DAY = timedelta(days=1)
LETTERS = {crd: letter for letter, crd in (FIRMS | PEOPLE).items()}
ENDED = {"expired", "denied", "withdrawn", "terminated", "revoked"}
NO_AUTHORITY = (False, False)


class Refused(Exception):
    def __init__(self, code, body=None):
        super().__init__(code, body)
        self.code, self.body = code, body


class Answer(NamedTuple):
    """One person at one firm on one day."""

    may_trade: bool = False
    may_supervise: bool = False
    states: Any = {}
    base_date: date | None = None
    valid_through: date | None = None

    @property
    def authority(self):
        return self.may_trade, self.may_supervise

    @property
    def live(self):
        return [category for category, state in self.states.items() if state not in ENDED]


class Answers(dict):
    def __missing__(self, pair):
        return Answer()


def pair_of(row):
    return LETTERS.get(row["firm_crd"]), LETTERS.get(row["individual_crd"], row["individual_crd"])


def authority_of(row):
    return (row["may_trade"], row["may_supervise"]) if row else NO_AUTHORITY


def as_date(text):
    return text and date.fromisoformat(text[:10])


@contextmanager
def rolled_back():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def exchange_under(book):
    # Checking the same token again would be a tenth of each request's work.
    check_once = cache(BearerAuthentication().authenticate_credentials)
    with (
        mock.patch.object(BearerAuthentication, "authenticate_credentials", staticmethod(check_once)),
        override_settings(RULEBOOK=book, API_REQUESTS_PER_MINUTE=0, SIGN_IN_IDLE_LIMIT=timedelta(days=36500)),
        time_machine.travel(0, tick=False) as traveler,
        rolled_back(),
    ):
        yield Exchange(book, traveler)


class Exchange:
    def __init__(self, book, traveler):
        self.book, self._traveler, self._client = book, traveler, Client(SERVER_NAME="localhost")
        self.move_to(START)
        databases.build_once(self._build)
        self._staff = self.accounts["reviewer"].actor

    def _build(self):
        self.accounts, self._tokens, self.firm_ids = {}, {}, {}
        for role in ("reviewer", "cro", "committee", "board"):
            self._add_account(role, role)
        for letter, crd in FIRMS.items():
            since = "2020-01-06" if letter in MEMBERS else None
            name = f"{WORDS[letter]} Example LLC"
            self.post("reviewer", "firms/", crd=crd, name=name, sec_number=f"8-{crd % 100}", member_since=since)
            with scopes_disabled():
                firm = Firm.objects.get(crd=crd)
            self.firm_ids[firm.pk] = letter
            self._add_account(letter, "firm_admin", firm)
        if self.book == "options":
            self.post("reviewer", "option-classes/", symbol="ABC", name="ABC Corp.")

    def _add_account(self, who, role, firm=None):
        account = accounts.confirmed_account(f"{WORDS.get(who, who).lower()}@example.com", WORDS.get(who, who).title())
        accounts.grant_role(account, role, firm=firm, by=OPERATOR)
        account.refresh_from_db()
        self.accounts[who] = account
        self._tokens[who] = accounts.issue_token(account, by=OPERATOR, lasts=timedelta(days=36500))

    def move_to(self, day):
        self.set_time(datetime.combine(day, time(9), clock.book().zone))

    def set_time(self, moment):
        self.moment, self.today = moment, moment.date()
        self._traveler.move_to(moment.timestamp())

    def sweep(self):
        call_command("sweep", stdout=io.StringIO())

    def catch_up(self):
        """What comes before any request, which reading the records directly would skip."""
        catch_up_now()

    def send(self, who, method, path, body=None, **files):
        headers, path = {"Authorization": f"Bearer {self._tokens[who]}"}, f"/api/v1/{path}"
        if files:
            reply = self._client.post(path, body | files, headers=headers)
        else:
            data = "" if body is None else json.dumps(body, default=str)
            reply = self._client.generic(method, path, data, "application/json", headers=headers)
        if reply.status_code >= 400:
            problem = reply.json()
            assert reply.status_code < 500, f"{method} {path}: {problem}"
            raise Refused(problem["errors"][0]["code"], problem)
        return reply

    def post(self, who, path, **body):
        return self.send(who, "POST", path, {name: value for name, value in body.items() if value is not None}).json()

    def get(self, who, path):
        return self.send(who, "GET", path).json()

    def rows(self, who, path, **filters):
        query = "&".join(f"{name}={value}" for name, value in filters.items())
        page = self.get(who, f"{path}?limit=1000&{query}")
        rows = page["results"]
        while page.get("next"):
            page = self.get(who, page["next"].partition("/api/v1/")[2])
            rows += page["results"]
        return rows

    def download(self, firm, path):
        """From the pages, which take a session and no token."""
        browser = Client(SERVER_NAME="localhost")
        browser.force_login(self.accounts[firm])
        return browser.get(path).getvalue().decode("utf-8-sig")

    def roster(self, day):
        return {pair_of(row): row for row in self.rows("reviewer", "roster/", show="all", on=day)}

    def answers(self, day):
        """What each status says. It is asked after every step, so it is read with no request."""
        associations, found = self._associations(), Answers()
        stored = answers(list(associations.values()), day)
        for pair, association in associations.items():
            each = stored[association.pk]
            states = {code: str(state) for code, state in each.registrations.items()}
            if states or each.valid_through:
                found[pair] = Answer(*each.may, states, each.base_date_for(self._staff), each.valid_through)
        return found

    def replayed_states(self, day):
        """What each person's page shows of their registrations, which is worked out afresh."""
        associations = self._associations()
        with scopes_disabled():
            found = dict(zip(associations, statuses(list(associations.values()), day, self._staff), strict=True))
        return {
            pair: {code: str(holding.state) for code, holding in status.position.holdings.items()}
            for pair, status in found.items()
        }

    def _associations(self):
        rows = Association._base_manager.filter(person__crd__in=PEOPLE.values()).select_related("person")
        return {(self.firm_ids[each.firm_id], LETTERS[each.person.crd]): each for each in rows.order_by("pk")}

    def actions_after(self, key):
        """The id of each later adverse action, and the firm on which it was served."""
        rows = AdverseAction._base_manager.filter(pk__gt=key).order_by("pk").values_list("pk", "firm")
        return [(pk, self.firm_ids.get(firm_id)) for pk, firm_id in rows]

    def due_days(self):
        return set(Deadline._base_manager.values_list("due_on", flat=True))

    def feed(self, who):
        """By firm and person, each answer that the feed has given."""
        found = {}
        for change in self.rows(who, "changes/"):
            if change["type"] == "authority.changed":
                found.setdefault(pair_of(change), []).append(change)
        return found

    def forecast(self):
        """By day, firm and person, what is lost in the coming year."""
        found = {}
        with scopes_disabled():
            for loss, who in forecast.with_people(forecast.between(self.today + DAY, self.today + forecast.FURTHEST)):
                pair = pair_of({"firm_crd": who.firm.crd, "individual_crd": who.person.crd})
                found.setdefault(loss.on, {})[pair] = list(loss.authorities)
        return found

    def standings(self, day):
        return {self.firm_ids[key]: str(standing) for key, standing in standings_on(self.firm_ids, day).items()}
