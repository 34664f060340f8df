"""The download of everything on a firm or a person."""

import csv
import hashlib
import io
import re
import zipfile

import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django_scopes import scopes_disabled

from membership.reports import building, contents, exports
from membership.reports.models import RecordExport
from portal.accounts.models import Firm, User
from portal.desk import services as desk
from portal.documents import services as documents
from portal.documents.models import Document
from registration.drafts.models import Draft, Kind
from registration.filings.models import Filing
from tests import lists
from tests.appeals.case import Case
from tests.books import BOOKS
from tests.isolation.routes import readable
from tests.world import ACME, PAT, PDF, RIVAL, errors, pdf

FIRM, PERSON = f"firms/{ACME}/record/", f"firms/{ACME}/people/{PAT}/record/"


class Record:
    def __init__(self, response):
        assert response.status_code == 200, response.content
        self.content = response.getvalue()
        archive = zipfile.ZipFile(io.BytesIO(self.content))
        self.files = {name: archive.read(name) for name in archive.namelist()}
        sums = dict(reversed(line.split("  ")) for line in self.files["SHA256SUMS"].decode().splitlines())
        assert sums == {k: hashlib.sha256(v).hexdigest() for k, v in self.files.items() if k != "SHA256SUMS"}

    def rows(self, name):
        return list(csv.DictReader(io.StringIO(self.files.get(name, b"").decode("utf-8-sig"))))

    def column(self, table, *names):
        cells = [tuple(row[name] for name in names) for row in self.rows(f"tables/{table}.csv")]
        return cells if names[1:] else [each[0] for each in cells]

    @property
    def text(self):
        return readable(self.content)


def fetch(world, path):
    return Record(world.reviewer.request("GET", path))


def test_every_model_is_in_the_record_or_left_out_for_a_reason():
    """If this fails, add the new model to membership/reports/contents.py."""
    layers = {"portal", "appeals", "registration", "membership"}
    ours = [each._meta.label for each in apps.get_models() if each.__module__.split(".")[0] in layers]
    left_out = [label for labels in contents.LEFT_OUT.values() for label in labels]
    named = [*(each.label for each in contents.TABLES), *left_out, *contents.HELD_ELSEWHERE]
    assert sorted(set(ours) ^ set(named)) == [] and len(named) == len(ours)


def test_no_column_is_a_secret_and_no_encrypted_one_is_dropped_unnoticed():
    for table in contents.TABLES:
        assert not [each for each in building.columns(table) if re.search("password|secret|key_digest|_index", each)]
        for field in table.model._meta.concrete_fields:
            if type(field).__name__ == "EncryptedTextField":
                assert field.name in (*table.decrypted, *table.omitted), field
        if hasattr(table.model, "subject_type") and not hasattr(table.model, "person"):
            assert table.whose, f"A person's record would lack the rows of {table.name} that are about them."
        assert not table.model._meta.many_to_many, "Give its through model a table."


def test_a_firms_record_holds_its_people_filings_actions_letters_and_appeal(world):
    world.register(last_name="=1+1")
    world.sanction("fine", amount="100.00", description="A small fine.")
    invoice = world.bill()
    case = Case.of_a_suspension(world).file()
    world.acme.upload(f"{case.api}add-material/", title="Proof", file=pdf("Net capital; ünd so"))
    record = fetch(world, FIRM)

    assert record.column("people", "individual_crd", "last_name") == [(str(PAT), "'=1+1")]
    (receipt,) = record.column("filings", "receipt")
    assert "Series 7" in readable(record.files[f"filings/{receipt}.pdf"])
    assert record.column("adverse-actions", "grounds") == [world.last_action()["grounds"]]
    assert record.column("sanctions", "description") == ["A small fine."]
    assert f"invoices/{invoice['reference']}.pdf" in record.files
    assert {f"letters/{each}.pdf" for each in record.column("letters", "reference")} <= record.files.keys()
    assert "suspend" in record.column("audit-events", "action")
    (key,) = filter(None, record.column("appeal-papers", "document_id"))
    assert record.files[f"documents/{key}-net-capital-und-so.pdf"] == PDF
    assert {row["File"] for row in record.rows("index.csv")} == {name for name in record.files if "/" in name}
    assert "tables/filings.csv 1 row" in " ".join(readable(record.files["index.pdf"]).split())


def test_a_persons_record_holds_the_attachments_of_their_disclosures(world):
    attached, _ = (world.acme.upload("filing-documents/", file=pdf(name))["id"] for name in ("lien", "unused"))
    world.register(disclosures=["14M"], disclosure_details={"14M": {"description": "A lien.", "documents": [attached]}})
    files = fetch(world, f"firms/{ACME}/people/{PAT}/record/").files
    assert [name for name in files if name.startswith("documents/")] == [f"documents/{attached}-lien.pdf"]


@pytest.mark.slow
def test_who_may_trade_counts_the_firms_suspension(world, cro):
    world.register()
    world.go("2027-02-01")
    cro.post(f"firms/{ACME}/suspend/", grounds="Net capital.")
    world.go("2027-02-10")
    cro.post(f"firms/{ACME}/lift/", grounds="Cured.")
    world.go("2027-03-01")
    assert fetch(world, f"{PERSON}?since=2027-01-20").column("who-may-trade", "from", "through", "may_trade") == [
        ("2027-01-20", "2027-01-31", "yes"),
        ("2027-02-01", "2027-02-09", "no"),
        ("2027-02-10", "2027-03-01", "yes"),
    ]


def test_it_holds_no_other_firms_record_no_note_no_draft_and_no_ssn(world):
    world.register(ssn="987-65-4321", disclosures=["14M"], disclosure_details="A joint lien with 123-45-6789.")
    world.register(by=world.rival, last_name="Rivalname", email="rivalmail@example.com")
    world.register(by=world.rival, crd=PAT + 1, last_name="Stranger")
    world.register(crd=PAT + 2, last_name="Colleague")
    world.acme.post("drafts/", 201, kind=Kind.values[0])
    case = Case.of_a_suspension(world).file()
    case.do(case.committee, "write-note", text="Deliberating in private.")
    with scopes_disabled():
        desk.write_note(Filing.objects.earliest("pk"), "A staff aside.", by=world.reviewer.actor)
        documents.store(pdf("never-filed"), world.firms[ACME].parties, by=world.acme.actor)

    firm, person = fetch(world, FIRM).text, fetch(world, PERSON).text
    assert "Colleague" in firm and "***-**-4321" in person and "***-**-6789" in person
    assert "Colleague" not in person and str(PAT + 2) not in person
    assert "draft" not in fetch(world, FIRM).column("audit-events", "subject_type")
    for hidden in (
        *("987654321", "987-65-4321", "123-45-6789", "Rival", "rivalmail", "Stranger", str(RIVAL), str(PAT + 1)),
        *("Deliberating", "staff aside", "never-filed", world.acme.account.password),
    ):
        assert hidden not in firm + person, hidden


@pytest.mark.slow
def test_a_period_holds_what_happened_in_it_and_what_still_held(world, cro):
    world.register()
    world.register(crd=PAT + 1)
    world.terminate(crd=PAT + 1)
    cro.post(f"firms/{ACME}/restrict/", grounds="Thin capital.", terms="No short sales.")
    world.go("2027-06-30", at="23:30")
    world.register(crd=PAT + 2)
    world.go("2027-07-01", at="00:30")
    world.register(crd=PAT + 3)

    record = fetch(world, f"{FIRM}?since=2027-06-30&until=2027-06-30")
    assert record.column("filings", "individual_crd") == [str(PAT + 2)]
    assert record.column("people", "individual_crd") == [str(PAT), str(PAT + 2)]
    assert record.column("adverse-actions", "grounds") == ["Thin capital."]
    assert errors(world.reviewer.get(f"{FIRM}?since=2027-02-01&until=2027-01-01", 400)) == {("until", "range")}
    assert errors(world.reviewer.get(f"{FIRM}?since=June", 400)) == {("since", "invalid")}


@pytest.mark.slow
def test_a_persons_record_holds_the_requests_about_their_filings_alone(world):
    for crd, message in ((PAT, "Explain the gap."), (PAT + 1, "Send the transcript.")):
        world.reviewer.post(f"filings/{world.apply(crd=crd)['id']}/request-information/", message=message)
    assert [each for each in fetch(world, PERSON).rows("tables/requested-items.csv") if "gap" in str(each)]
    assert len(fetch(world, FIRM).rows("tables/requested-items.csv")) == 2
    assert "transcript" not in fetch(world, PERSON).text


@pytest.mark.slow
def test_only_overseers_get_it_and_each_export_is_logged_out_of_the_firms_sight(world):
    world.register()
    for user in (world.acme, world.user("committee"), world.user("administrator")):
        user.get(FIRM, 403)
    world.reviewer.get(f"firms/{RIVAL}/people/{PAT}/record/", 404)
    Record(world.user("auditor").request("GET", PERSON))
    logged = [(each["action"], each["actor_role"]) for each in world.events()[-2:]]
    assert logged == [("record_exported", "auditor"), ("downloaded", "auditor")]
    assert "record_exported" not in str(world.events(by=world.acme))


def test_a_large_one_is_built_in_the_background_kept_encrypted_and_erased(world, monkeypatch):
    world.register()
    monkeypatch.setattr(exports, "MOST_AT_ONCE", 0)
    monkeypatch.setattr(exports, "PART_BYTES", 10_000)
    monkeypatch.setattr(building, "MOST_PDFS", 0)
    export = world.reviewer.get(FIRM, 202)
    assert world.reviewer.get(FIRM, 202) == export
    address, page = f"record-exports/{export['id']}/", f"/admin/record-downloads/{export['id']}/"
    world.reviewer.get(f"{address}content/", 409)
    assert "0 % done" in world.reviewer.open(page).text

    exports.build_waiting()
    assert page in world.mail(world.reviewer.account.email)[-1].body
    record = fetch(world, FIRM)
    assert world.reviewer.get(address)["sha256"] == hashlib.sha256(record.content).hexdigest()
    assert record.column("filings", "form") == ["U4"] and "A shorter period gives PDFs" in " ".join(record.text.split())
    folder = f"exports/{export['id']}"
    parts = default_storage.listdir(folder)[1]
    assert len(parts) > 2 and not any(b"tables/" in default_storage.open(f"{folder}/{n}").read() for n in parts)
    # Once fetched, it is no answer to a new request.
    assert world.reviewer.get(FIRM, 202)["id"] != export["id"]

    assert len(lists.shown(world.reviewer, "/admin/record-downloads/?show=ready")) == 1
    exports.erase_old()
    assert fetch(world, f"{address}content/").content == record.content
    world.go("2027-01-12")
    world.reviewer.get(f"{address}content/", 409)
    exports.erase_old()
    assert not default_storage.exists(folder)


@pytest.mark.slow
def test_one_that_keeps_failing_is_given_up_and_says_so(world, monkeypatch):
    monkeypatch.setattr(exports, "MOST_AT_ONCE", 0)
    monkeypatch.setattr(building.Builder, "build", lambda self: 1 / 0)
    export = world.reviewer.get(FIRM, 202)
    for minute in range(exports.MOST_ATTEMPTS + 1):
        world.go(world.today, at=f"13:0{minute}", sweep=False)
        exports.build_waiting()
    assert world.reviewer.get(f"record-exports/{export['id']}/")["state"] == "failed"
    assert "could not be built" in world.mail(world.reviewer.account.email)[-1].subject


@pytest.mark.slow
def test_the_page_builds_it_and_tells_of_a_lost_document_and_of_a_lost_file(world):
    world.register()
    case = Case.of_a_suspension(world).file()
    world.acme.upload(f"{case.api}add-material/", title="Proof", file=pdf("lost"))
    default_storage.delete(Document._base_manager.get().stored_as)
    form = world.reviewer.open(f"/admin/people/{world.association().pk}/").follow("Download the whole record")
    assert "before the first" in form.submit(400, since="2/1/2027", until="1/1/2027").error_beside("until")
    form = world.reviewer.open("/admin/firms/").follow("Acme").follow("Download the whole record")
    page = form.submit()
    assert "1 document is missing" in page.text
    record = Record(world.reviewer.browser.get(f"{page.path}zip/"))
    assert record.rows("index.csv")[-1]["What it is"].startswith("Missing or damaged")

    default_storage.delete(f"exports/{RecordExport._base_manager.get().pk}/0")
    assert "Build it again" in world.reviewer.open(f"{page.path}zip/").text


@pytest.mark.slow
@pytest.mark.parametrize("book", BOOKS)
def test_each_row_of_the_demo_is_in_its_own_firms_record_and_in_no_others(load_demo, book, monkeypatch):
    monkeypatch.setattr(building, "MOST_PDFS", 3)
    load_demo(book)
    with scopes_disabled():
        firms, by = list(Firm.objects.all()), User.objects.filter(role="auditor").first().actor
        for table in contents.TABLES:
            found = {firm: set(table.rows(contents.Subject(firm))) for firm in firms}
            for row in table.model._base_manager.filter(table.only() if callable(table.only) else table.only):
                owner = row.parties.firm_id if hasattr(row, "parties") else getattr(row, "firm_id", None)
                if owner and getattr(row, "firm_id", owner):
                    assert [firm.pk for firm in firms if row in found[firm]] == [owner], (table.name, row)
        files = set()
        for firm in Firm.objects.filter(membership__state="member"):
            for person in [None, *contents.Subject(firm).people[2:3]]:
                export = exports.request(firm, person, None, None, by=by)
                exports.build_waiting()
                export.refresh_from_db()
                record = Record(exports.download(export, by=by))
                assert record.column("firm", "crd") == [str(firm.crd)]
                files |= record.files.keys()
        assert {"application-submissions", "signed-agreements"} <= {name.partition("/")[0] for name in files}
        held = {int(name.split("/")[1].partition("-")[0]) for name in files if name.startswith("documents/")}
        of_members = Document.objects.filter(firm__membership__state="member").values_list("pk", flat=True)
        assert set(of_members) - held - set(Draft.objects.values_list("signed_copy", flat=True)) == set()
