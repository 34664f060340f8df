import csv
import hashlib
import json
import re
import shutil
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from portal.audit import chain, heads, tasks
from tests import lists
from tests.world import ACME, PAT


@pytest.fixture(autouse=True)
def no_saved_heads(settings):
    """Storage outlives a test's database."""
    forget = lambda: shutil.rmtree(settings.DATA_FOLDER.documents / heads.FOLDER, ignore_errors=True)  # noqa: E731
    forget()
    yield forget
    forget()


def verify(*arguments):
    call_command("verify-audit", *arguments, stdout=(out := StringIO()))
    return out.getvalue()


def as_owner(statement):
    sql(f"SET LOCAL session_replication_role = replica; {statement}")


def sql(statement):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute(statement)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE audit_event SET summary = 'other'",
        "UPDATE audit_event SET summary = 'other', position = id",
        "DELETE FROM audit_event",
        "TRUNCATE audit_event",
        "UPDATE filings_filing SET content = '{}'",
        "UPDATE filings_filing SET days_late = 9",
        "TRUNCATE filings_filing CASCADE",
    ],
)
def test_the_database_refuses_to_rewrite_history(world, statement):
    world.register()
    with pytest.raises(DatabaseError, match="Cannot"):
        sql(statement)


def test_a_seal_cannot_be_changed(world):
    chain.seal()
    with pytest.raises(DatabaseError, match="Cannot"):
        sql("UPDATE audit_event SET digest = 'other'")


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("UPDATE audit_event SET actor_name = 'Nobody' WHERE position = 3", "at place 3, does not match"),
        ("DELETE FROM audit_event WHERE position = 3", "missing from the chain after place 2"),
        ("UPDATE audit_event SET recorded_at = recorded_at - interval '1 day' WHERE position = 3", "at place 3"),
        (
            "UPDATE audit_event SET position = -position WHERE position IN (3, 4);"
            "UPDATE audit_event SET position = 7 + position WHERE position < 0",
            "at place 3, does not match",
        ),
        ("UPDATE audit_event SET position = 0 WHERE position = 1", "missing from the chain after place 0"),
        ("DELETE FROM audit_event WHERE position > 5", "its end has been cut off"),
        ("DELETE FROM audit_event", "its end has been cut off"),
    ],
)
def test_verification_finds_what_the_databases_owner_did(world, statement, cause):
    world.register()
    out = StringIO()
    call_command("verify-audit", stdout=out)
    assert "intact" in out.getvalue()
    sql(f"SET LOCAL session_replication_role = replica; {statement}")
    with pytest.raises(CommandError, match=cause):
        call_command("verify-audit")


def test_a_trail_that_was_changed_and_then_sealed_again_is_found_by_the_head_that_the_sealer_kept(world):
    tasks.seal()
    as_owner("UPDATE audit_event SET actor_name = 'Nobody', position = NULL, digest = '' WHERE position >= 3")
    for _ in range(2):  # later work must not wipe out the evidence
        world.user("auditor")
        tasks.seal()
        assert not list(chain.faults())
        with pytest.raises(CommandError, match="were rewritten"):
            verify()
    assert len(heads.kept()) == 2


def test_a_cut_off_tail_is_found_by_a_head_saved_elsewhere_even_if_storage_was_wiped_too(world, no_saved_heads):
    head = re.search(r"head (\S+)", verify())[1]
    world.register()
    assert "2 saved heads" in verify("--head", head)
    as_owner("DELETE FROM audit_event WHERE position > 3")
    no_saved_heads()
    assert "No head had been saved" in verify()
    with pytest.raises(CommandError, match="cut off"):
        verify("--head", head)
    with pytest.raises(CommandError, match="a head is a number"):
        verify("--head", "abc")


def exported(user, query=""):
    return user.request("GET", f"events/export/?{query}").getvalue().decode()


def test_an_auditor_exports_a_trail_that_anyone_can_check(world, monkeypatch, tmp_path):
    monkeypatch.setattr(chain, "CHUNK", 9)
    world.register()
    chain.seal()
    links = [json.loads(line) for line in exported(world.user("auditor")).splitlines()]
    assert [each["position"] for each in links] == list(range(1, len(world.events("")) + 1))
    assert links[-1]["action"] == "exported"
    previous = ""
    for link in links:  # as docs/security.md describes it
        content = [previous, link["recorded_at"], *(link[name] for name in chain.SEALED_FIELDS)]
        previous = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
        assert link["digest"] == previous

    def check(links):
        (tmp_path / "trail").write_text("\n".join(map(json.dumps, links)))
        return verify("--export", tmp_path / "trail", "--head", f"{last}-{previous}")

    last = len(links)
    assert f"places 1 to {last}" in check(links)
    for altered in (links[:-1], links[:3] + links[4:], [*links[:-1], links[-1] | {"summary": "Other"}]):
        with pytest.raises(CommandError, match="has been altered"):
            check(altered)
    with pytest.raises(CommandError, match="not an export"):
        check([["something else"]])


def test_an_export_can_cover_some_days_and_keeps_names_from_running_in_a_spreadsheet(world, tmp_path):
    auditor = world.user("auditor")
    world.go("2027-01-06")
    world.acme.account.name = "=1+1"
    world.acme.account.save()
    world.apply()
    world.go("2027-01-08")
    page = auditor.open("/admin/audit-events/").follow("Export the trail")
    assert "before the first" in page.submit(400, kind="csv", since="1/7/2027", until="1/5/2027").text
    response = auditor.browser.post(page.path, {"kind": "csv", "since": "1/5/2027", "until": "1/7/2027"})
    rows = list(csv.DictReader(StringIO(response.getvalue().decode("utf-8-sig"))))
    assert {row["recorded_at"][:10] for row in rows} == {"2027-01-06"}
    assert ("'=1+1", "900001", "7000001") in {(r["actor_name"], r["firm_crd"], r["individual_crd"]) for r in rows}
    (tmp_path / "part").write_text(exported(auditor, "since=2027-01-06"))
    assert f"places {rows[0]['position']} to" in verify("--export", tmp_path / "part")
    world.reviewer.get("events/export/", 403)


def test_a_timeline_says_who_did_what_when_and_under_which_rule(world):
    filing = world.apply()
    world.go("2027-01-06")
    world.approve(filing)
    told = [
        (each["actor_role"], each["summary"], each["effective_on"], each["citation"])
        for each in world.events(f"subject_type=filing&subject_id={filing['id']}", by=world.acme)
    ]
    assert told == [
        ("firm_admin", "Initial U4 filed", "2027-01-04", "Rule 2.6(b)"),
        ("reviewer", "Initial U4 approved", "2027-01-06", "Rule 2.6(b)"),
    ]
    assert (
        "Reviewer (Reviewer) · Jan 6, 2027, 12:00 PM ET · Rule 2.6(b)"
        in world.acme.open(f"/filings/{filing['id']}/").text
    )


@pytest.mark.slow
def test_an_export_keeps_the_lists_search_and_firm_and_each_event_can_be_checked(world, tmp_path):
    world.register()
    world.register(crd=PAT + 1, by=world.rival)
    world.elevate()
    auditor = world.user("auditor")

    def download(query):
        page = auditor.open(f"/admin/audit-events/?{query}").follow("Export the trail")
        address = f"{page.path}?{page.response.request['QUERY_STRING']}"
        return auditor.browser.post(address, {"kind": "jsonl"}).getvalue().decode().splitlines(keepends=True)

    def check(lines, *more):
        (tmp_path / "trail").write_text("".join(lines))
        return verify("--export", tmp_path / "trail", *more)

    for query in ("firm=acme", f"q={PAT + 1}", f"q=approved&firm={ACME}"):
        summaries = [row["Summary"] for row in lists.exported(auditor, f"/admin/audit-events/?{query}")]
        assert summaries and [json.loads(line)["summary"] for line in download(query)] == summaries[::-1]
    lines = download("firm=acme")
    assert {json.loads(line)["firm_id"] for line in lines} == {world.firms[ACME].pk}
    assert exported(auditor, f"firm_crd={ACME}") == "".join(lines)
    assert "Each selected event matches its seal" in check(lines)
    last = json.loads(lines[-1])
    faulty = {
        "of the": [lines[:2] + lines[3:]],
        "does not match": [[*lines[:-1], json.dumps(last | {"summary": "Altered"})]],
        "repeated": [[*lines[:-1], lines[0]]],
        "cannot vouch": [lines, "--head", f"{last['position']}-{last['digest']}"],
    }
    for fault, arguments in faulty.items():
        with pytest.raises(CommandError, match=fault):
            check(*arguments)


def test_an_export_that_is_cut_at_either_end_says_so_by_itself(world, tmp_path):
    auditor = world.user("auditor")
    lines = exported(auditor).splitlines(keepends=True)
    for part, cause in ((lines[:-1], "cut short"), (lines[:1], "cut short"), (lines[1:], "beginning is cut off")):
        (tmp_path / "trail").write_text("".join(part))
        with pytest.raises(CommandError, match=cause):
            verify("--export", tmp_path / "trail")
    rows = list(csv.DictReader(StringIO(exported(auditor, "kind=csv").removeprefix("\ufeff"))))
    assert {row["export_last"] for row in rows} == {rows[-1]["position"]}


def test_an_export_that_does_not_state_its_extent_passes_with_a_warning(world, tmp_path):
    links = map(json.loads, exported(world.user("auditor")).splitlines())
    earlier = ({name: value for name, value in link.items() if not name.startswith("export_")} for link in links)
    (tmp_path / "trail").write_text("\n".join(map(json.dumps, earlier)))
    assert "one that was cut short would pass" in verify("--export", tmp_path / "trail")
