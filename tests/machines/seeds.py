"""Records for the tests on real processes. This runs inside `seatbook shell`."""

import json
from datetime import timedelta

import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django_scopes import scopes_disabled

from membership.standing.services import record_firm
from portal import clock
from portal.accounts.models import Firm, User
from portal.accounts.roles import OPERATOR
from portal.documents import services as documents
from portal.notices import digests
from portal.notices.models import Mail
from portal.users import services as accounts
from registration.filings import receiving, review

PDF = b"%PDF-1.4 an invented document"


def call(name, *arguments):
    """The command line that runs one of these."""
    code = f"from tests.machines import seeds; seeds.run({name!r}, *{arguments!r})"
    return "shell", "--no-imports", "-c", code


def run(name, *arguments):
    with scopes_disabled():
        print(json.dumps(globals()[name](*arguments)))


def u4(firm, crd, day=None, **more):
    day = str(day or clock.today())
    about = {"form": "U4", "type": "initial", "firm_crd": firm, "individual_crd": crd, "date_of_birth": "1980-06-15"}
    person = {"first_name": "Pat", "last_name": "Invented", "email": f"person{crd}@example.com"}
    return about | person | {"employed_on": day, "signed_on": day, "categories": ["AT"], "exams": {"S7": day}} | more


def exchange():
    """Two reviewers, an auditor and three member firms, the first with a document. Returns their tokens."""
    users = {}

    def add(name, role, **owner):
        users[name] = accounts.confirmed_account(f"{name}@example.com", password="a long enough phrase")
        accounts.grant_role(users[name], role, by=OPERATOR, **owner)

    with time_machine.travel(clock.now().timestamp() - 400 * 86400):
        for name in ("reviewer", "colleague"):
            add(name, "reviewer")
        add("auditor", "auditor")
        for crd in (1, 2, 3):
            terms = {"crd": crd, "name": f"Example {crd} LLC", "sec_number": f"8-{crd}", "member_since": clock.today()}
            add(f"firm{crd}", "firm_admin", firm=record_firm(**terms, by=users["reviewer"].actor).firm)
    documents.store(SimpleUploadedFile("a.pdf", PDF), Firm.objects.get(crd=1).parties, by=users["firm1"].actor)
    return {name: accounts.issue_token(user, by=OPERATOR, lasts=timedelta(1)) for name, user in users.items()}


def overdue(first, number):
    """People at firm 1 who were elevated 100 days ago, with every timer down since. Returns the day they lapsed."""
    reviewer, filer = (User.objects.get(email=f"{name}@example.com").actor for name in ("reviewer", "firm1"))
    with time_machine.travel(clock.now().timestamp() - 100 * 86400):
        rows = [u4(1, crd) for crd in range(first, first + number)]
        review.approve_clean(receiving.file_all(rows, by=filer), by=reviewer)
        change = {"type": "amendment", "categories": ["PRINCIPAL"], "duties_changed_on": str(clock.today())}
        who = ("form", "firm_crd", "individual_crd", "date_of_birth")
        receiving.file_all([{name: row[name] for name in who} | change for row in rows], by=filer)
        digests.mail_waiting()
        Mail.objects.filter(queued_at__lte=clock.now()).delete()
        return str(clock.today() + timedelta(days=91))
