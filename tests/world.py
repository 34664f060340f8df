"""A small exchange under a movable clock, driven through the API and the pages as users would."""

import json
import re
import threading
from datetime import date, datetime, timedelta
from html import unescape

import time_machine
from django.core import mail
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django_scopes import scopes_disabled

from membership.standing import services as standing
from portal import clock
from portal.accounts.models import Person
from portal.accounts.roles import OPERATOR
from portal.deadlines.sweep import sweep
from portal.notices import delivery, digests
from portal.users import services as accounts
from registration.people.models import Association
from tests import databases

START = "2027-01-04"
ACME, RIVAL = 900001, 900002
PAT, BORN = 7000001, "1980-06-15"
PDF = b"%PDF-1.4 an invented document"


class User:
    """One account, with a token for the API and a signed-in browser for the pages."""

    def __init__(self, account):
        self.account = account
        self.token = accounts.issue_token(account, by=OPERATOR, lasts=timedelta(days=36500))
        self._browser = Client(SERVER_NAME="localhost")

    @property
    def actor(self):
        self.account.refresh_from_db()
        return self.account.actor

    def request(self, method, path, body=None, headers=None):
        headers = {"Authorization": f"Bearer {self.token}", **(headers or {})}
        data = "" if body is None else body if isinstance(body, str) else json.dumps(body, default=str)
        client = Client(SERVER_NAME="localhost")
        return client.generic(method, f"/api/v1/{path}", data, "application/json", headers=headers)

    def get(self, path, status=200):
        return _expect(self.request("GET", path), status)

    def list(self, path):
        return self.get(path)["results"]

    def post(self, path, status=None, headers=None, **body):
        return _expect(self.request("POST", path, body, headers), status)

    def upload(self, path, status=None, **fields):
        headers = {"Authorization": f"Bearer {self.token}"}
        return _expect(Client(SERVER_NAME="localhost").post(f"/api/v1/{path}", fields, headers=headers), status)

    @property
    def browser(self):
        if "_auth_user_id" not in self._browser.session:  # also after the clock has outrun the session
            self._browser.force_login(self.account)
        return self._browser

    def open(self, path, status=200):
        return Page(self.browser, self.browser.get(path, follow=True), status)


class Page:
    def __init__(self, browser, response, status=200):
        self.browser, self.response = browser, response
        self.html = response.content.decode()
        self.path = response.request["PATH_INFO"]
        self.text = " ".join(unescape(re.sub(r"<[^>]+>", " ", self.html)).split())
        assert response.status_code == status, f"{self.path}: {response.status_code} {self.text[:900]}"

    def hidden(self):
        return dict(re.findall(r'<input type="hidden" name="(once|version|form_owner)" value="([^"]*)"', self.html))

    def submit(self, status=200, /, to=None, **fields):
        """Send the page's form with its hidden fields, and follow where it leads."""
        return Page(self.browser, self.browser.post(to or self.path, self.hidden() | fields, follow=True), status)

    def follow(self, label, status=200):
        links = re.findall(r'<a [^>]*?href="([^"]+)"[^>]*>(.*?)</a>', self.html, re.DOTALL)
        address = next(unescape(href) for href, text in links if label in unescape(text))
        return Page(self.browser, self.browser.get(address, follow=True), status)

    def error_beside(self, field):
        found = re.search(rf'id="id_{field}_error">(.*?)</div>', self.html, re.DOTALL)
        return unescape(re.sub(r"<[^>]+>", "", found[1])) if found else ""

    def value_of(self, field):
        found = re.search(rf'name="{field}" value="([^"]*)"|name="{field}"[^>]*>\n?([^<]*)</textarea>', self.html)
        return unescape(found[1] or found[2]) if found else ""


class World:
    def __enter__(self):
        self._travel = time_machine.travel(0, tick=False)
        self._clock = self._travel.start()
        self.go(START, sweep=False)
        databases.build_once(self._populate)
        return self

    def _populate(self):
        self.reviewer = self.user("reviewer")
        self.firms = {}
        self.acme = self.firm(ACME, "Acme Example LLC")
        self.rival = self.firm(RIVAL, "Rival Example LP")

    def __exit__(self, *_):
        self._travel.stop()

    @property
    def today(self):
        return clock.today().isoformat()

    def go(self, day, at="12:00", sweep=True):
        self._clock.move_to(datetime.fromisoformat(f"{day}T{at}").replace(tzinfo=clock.book().zone).timestamp())
        if sweep:
            self.sweep()

    def sweep(self):
        outcome = sweep(thorough=True)
        assert not outcome.failed
        return outcome

    def user(self, role, firm=None, crd=None, name=None):
        account = accounts.confirmed_account(f"{name or role}{firm or crd or ''}@example.com", (name or role).title())
        with scopes_disabled():
            person = Person.objects.get_or_create(crd=crd)[0] if crd else None
        if role:
            accounts.grant_role(account, role, firm=self.firms[firm] if firm else None, person=person, by=OPERATOR)
        if person:
            accounts.confirm_identity(account, "A test.", by=OPERATOR)
        return User(account)

    def firm(self, crd, name, member_since=date(2020, 1, 6)):
        """Put a firm on record, and return its administrator."""
        terms = {"crd": crd, "name": name, "sec_number": f"8-{crd % 100000}", "member_since": member_since}
        self.firms[crd] = standing.record_firm(**terms, by=self.reviewer.actor).firm
        return self.user("firm_admin", crd)

    def filing(self, form, kind, by=None, crd=PAT, **fields):
        firm_crd = (by or self.acme).account.firm.crd
        filing = {"form": form, "type": kind, "firm_crd": firm_crd, "individual_crd": crd, "date_of_birth": BORN}
        if kind == "initial":
            filing |= {"first_name": "Pat", "last_name": "Example", "email": f"person{crd}@example.com"}
            filing |= {"employed_on": self.today, "signed_on": self.today}
            filing |= {"categories": ["AT"], "exams": {"S7": "2026-12-01"}}
        return {name: value for name, value in (filing | fields).items() if value is not None}

    def file(self, form, kind, by=None, status=201, **fields):
        return (by or self.acme).post("filings/", status, **self.filing(form, kind, by, **fields))

    def apply(self, **fields):
        return self.file("U4", "initial", **fields)

    def approve(self, filing):
        return self.reviewer.post(f"filings/{filing['id']}/approve/")

    def register(self, **fields):
        return self.approve(self.apply(**fields))

    def amend(self, **fields):
        return self.file("U4", "amendment", **fields)

    def elevate(self, on=None, **fields):
        return self.amend(categories=["PRINCIPAL"], duties_changed_on=on or self.today, **fields)

    def terminate(self, on=None, **fields):
        return self.file("U5", "full", **({"terminated_on": on or self.today, "reason": "voluntary"} | fields))

    def exam(self, exam, on=None, passed=True, by=None, crd=PAT, status=201):
        result = {"individual_crd": crd, "exam": exam, "passed": passed, "taken_on": on or self.today}
        return (by or self.reviewer).post("exam-results/", status, **result)

    def complete(self, on=None, by=None, crd=PAT, status=201):
        return (by or self.reviewer).post("ce-completions/", status, individual_crd=crd, completed_on=on or self.today)

    def sanction(self, kind, on=None, status=201, **terms):
        return self.reviewer.post(
            "sanctions/", status, individual_crd=PAT, kind=kind, final_on=on or self.today, **terms
        )

    def status(self, on=None, firm=ACME, crd=PAT):
        return self.reviewer.get(f"firms/{firm}/people/{crd}/?on={on or self.today}")

    def states(self, on=None, **who):
        return self.status(on, **who)["registrations"]

    def due(self, rule, state="open"):
        return [row["due_on"] for row in self.reviewer.list(f"deadlines/?state={state}&rule={rule}")]

    def events(self, query=f"individual_crd={PAT}", by=None):
        """Oldest first."""
        return (by or self.reviewer).list(f"events/?limit=1000&{query}")[::-1]

    def association(self, firm=ACME, crd=PAT):
        with scopes_disabled():
            return Association.objects.get(firm__crd=firm, person__crd=crd)

    def standing(self, firm=ACME):
        return self.reviewer.get(f"firms/{firm}/")["standing"]

    def tasks(self, kind):
        return self.reviewer.list(f"tasks/?state=open&kind={kind}")

    def last_action(self):
        return self.reviewer.list("adverse-actions/")[0]

    def bill(self, amount="500.00", **more):
        return self.reviewer.post("invoices/", 201, firm_crd=ACME, amount=amount, description="Dues", **more)

    def pay(self, invoice, amount=None, status=200, **more):
        return self.reviewer.post(f"invoices/{invoice['id']}/pay/", status, amount=amount or invoice["amount"], **more)

    def mail(self, to=None):
        """What has been sent since the last call."""
        digests.mail_waiting()
        while delivery.deliver():
            pass
        sent, mail.outbox[:] = list(mail.outbox), []
        return [message for message in sent if to is None or message.to == [to]]


def _expect(response, status):
    wanted = response.status_code == status if status else response.status_code in (200, 201)
    assert wanted, f"{response.request['PATH_INFO']}: {response.status_code} {response.content[:700]!r}"
    return response.json()


def errors(problem):
    return {(error["field"], error["code"]) for error in problem["errors"]}


def pdf(name="paper"):
    return SimpleUploadedFile(f"{name}.pdf", PDF)


def link_in(message):
    return re.search(r"https?://[^/\s]+(/\S+)", message.body)[1]


def day_after(day, days=1):
    return (date.fromisoformat(day) + timedelta(days=days)).isoformat()


def at_once(*tasks):
    """Run each in its own thread and connection, and return what each returned or raised."""
    barrier, results = threading.Barrier(len(tasks)), [None] * len(tasks)

    def run(position, task):
        barrier.wait()
        try:
            results[position] = task()
        except Exception as error:
            results[position] = error
        finally:
            connection.close()

    threads = [threading.Thread(target=run, args=each) for each in enumerate(tasks)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    return results
