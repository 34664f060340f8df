from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from portal.audit import chain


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
        "Reviewer (Reviewer) · 6 January 2027, 12:00 EST · Rule 2.6(b)"
        in world.acme.open(f"/filings/{filing['id']}/").text
    )
