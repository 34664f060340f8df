"""The files by which an exchange imports its records. They run as batches, and send no notices."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from membership.imports import disclosures, member_columns, members, registrations, sanctions
from portal.accounts.roles import DECIDERS, Actor
from portal.notices import outbox
from portal.tables.columns import Row
from registration.batches import built_in, kinds
from registration.batches.kinds import Kind, Outcome
from registration.batches.models import Batch

PREFIX = "move-in-"
Apply = Callable[[Sequence[Row], Batch, Actor], list[Outcome]]


def _quietly(apply: Apply) -> Apply:
    def silenced(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
        with outbox.silenced():
            return apply(rows, batch, by)

    return silenced


def _register(step: int, kind: Kind) -> Kind:
    title = f"Import, step {step}: {kind.title}"
    return kinds.register(replace(kind, key=PREFIX + kind.key, title=title, roles=DECIDERS, notifies=False))


MEMBERS = Kind(
    "members",
    "Members and former members",
    "member",
    "imported",
    DECIDERS,
    member_columns.COLUMNS,
    members.load,
    "One row for each time that a firm was a member, oldest first. No email goes out unless you ask for invitations.",
    member_columns.GUIDE,
    member_columns.read,
    contents=member_columns.CONTENTS,
    keys_of=members.keys_of,
)
REGISTRATIONS = Kind(
    "registrations",
    "People and registrations",
    "registration",
    "imported",
    DECIDERS,
    registrations.COLUMNS,
    _quietly(registrations.load),
    "One row for each time that someone was registered at a firm, oldest first. No notices go out.",
    registrations.GUIDE,
    keys_of=lambda values: [(values.get("individual_crd"), values.get("firm_crd"))],
)
EXAMS = replace(
    built_in.EXAM_RESULTS,
    title="Exam history",
    done="imported",
    apply=_quietly(built_in.EXAM_RESULTS.apply),
    intro="Optional: past attempts. No notices go out.",
)
EDUCATION = replace(
    built_in.COMPLETIONS,
    title="CE history",
    done="imported",
    apply=_quietly(built_in.COMPLETIONS.apply),
    intro="Past completions. No notices go out.",
)
SANCTIONS = Kind(
    "sanctions",
    "Sanctions",
    "sanction",
    "imported",
    DECIDERS,
    sanctions.COLUMNS,
    _quietly(sanctions.load),
    "One row for each past sanction or disqualification of a person. No notices go out, and no time to appeal starts.",
    sanctions.GUIDE,
)
DISCLOSURES = Kind(
    "disclosures",
    "Disclosures",
    "disclosure",
    "imported",
    DECIDERS,
    disclosures.COLUMNS,
    _quietly(disclosures.load),
    "One row for each event that a Form U4 or U5 disclosed. No notices go out, and nothing joins the review queue.",
    disclosures.GUIDE,
)
IN_ORDER = (MEMBERS, REGISTRATIONS, EXAMS, EDUCATION, SANCTIONS, DISCLOSURES)
# By the name that the API takes.
MOVE_INS = {kind.key: _register(step, kind) for step, kind in enumerate(IN_ORDER, 1)}
