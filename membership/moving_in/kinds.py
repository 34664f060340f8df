"""The files by which an exchange brings its records in. They run as batches, and nobody is written to."""

from collections.abc import Sequence
from dataclasses import replace

from membership.moving_in import registrations
from membership.standing import services as standing
from portal import typed
from portal.accounts.roles import DECIDERS, Actor
from portal.notices import outbox
from portal.refusals import Refusal
from portal.tables import statuses
from portal.tables.columns import Column, Row, crd
from registration.batches import built_in, kinds
from registration.batches.kinds import Kind, Outcome
from registration.batches.models import Batch

PREFIX = "move-in-"


def _register(kind: Kind) -> Kind:
    def quietly(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
        with outbox.silenced():
            return kind.apply(rows, batch, by)

    own = replace(
        kind,
        key=PREFIX + kind.key,
        title=f"Import, step {kind.title}",
        roles=DECIDERS,
        apply=quietly,
        notifies=False,
    )
    return kinds.register(own)


def _load_members(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
    def outcome(row: Row) -> Outcome:
        if row.problems:
            return Outcome(row.problems)
        try:
            membership = standing.record_firm(**row.values, by=by)
        except Refusal as refusal:
            return Outcome(refusal.problems)
        return Outcome(result={"id": row.values["crd"], "state": membership.state})

    return [outcome(row) for row in rows]


MEMBERS = Kind(
    "members",
    "1. Members",
    "member",
    "loaded",
    DECIDERS,
    [
        Column("crd", crd, ["CRD number", "CRD no"], means="firm_crd"),
        Column("name", typed.line, means="firm_name"),
        Column("sec_number", typed.sec_number),
        Column("member_since", None),
        statuses.status_column(lambda values: [statuses.ACTIVE], "Only firms that are members now are loaded."),
        statuses.end_column(),
    ],
    _load_members,
    "One row for each firm that is a member already. No email is sent.",
    {
        "crd": "The firm's CRD number.",
        "name": "Its legal name.",
        "sec_number": "Its SEC file number, like 8-12345.",
        "member_since": "The day of its admission.",
    },
    keys_of=lambda values: [values.get("crd"), values.get("sec_number")],
)
REGISTRATIONS = Kind(
    "registrations",
    "2. People and registrations",
    "registration",
    "loaded",
    DECIDERS,
    registrations.COLUMNS,
    registrations.load,
    "One row for each time that someone was registered at a firm, oldest first. No email is sent.",
    registrations.GUIDE,
    keys_of=lambda values: [(values.get("individual_crd"), values.get("firm_crd"))],
)
EXAMS = replace(
    built_in.EXAM_RESULTS,
    title="3. Exam history",
    done="loaded",
    intro="Optional: past attempts. No email is sent.",
)
EDUCATION = replace(
    built_in.COMPLETIONS, title="4. CE history", done="loaded", intro="Past completions. No email is sent."
)
# By the name that the API takes.
MOVE_INS = {kind.key: _register(kind) for kind in (MEMBERS, REGISTRATIONS, EXAMS, EDUCATION)}
