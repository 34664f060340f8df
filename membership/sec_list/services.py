"""Replacing the SEC's list, and noticing the members that have dropped off it."""

import hashlib
from collections.abc import Sequence
from datetime import date
from pathlib import PurePath

from django.core.files import File
from django.db import connection

from membership.sec_list import reading
from membership.sec_list.models import BrokerDealer, Edition
from membership.standing.models import ADMITTED, Membership
from portal import clock, wording
from portal.accounts.roles import OPERATOR, SETTERS, Actor
from portal.audit import trail
from portal.db import bulk
from portal.refusals import Conflict
from portal.tables import limits
from portal.tables.options import NONE, Options
from portal.workflow.services import service
from portal.worklist import services as worklist
from portal.worklist.models import Task

LOADERS = SETTERS | {OPERATOR.role}
# The list loses a few firms a month. It runs by CIK, so a file cut between two lines loses those at its end.
MOST_LOST_AT_THE_END, MOST_LOST, MOST_LOST_SHARE = 10, 50, 10


@service
def load(
    file: "File[bytes]", as_of: date | None = None, is_whole: bool = False, *, options: Options = NONE, by: Actor
) -> Edition:
    """`is_whole` says that a list which looks cut short, or is older, is the right one."""
    by.require(LOADERS)
    content = file.read(limits.MAX_BYTES + 1)
    firms, as_of = reading.read(content, options), as_of or reading.date_in(PurePath(file.name or "").name)
    clock.require_past(as_of or date.min, "as_of")
    with connection.cursor() as cursor:  # two loads at once would leave both lists; readers are not held up
        cursor.execute(f"LOCK TABLE {BrokerDealer._meta.db_table} IN EXCLUSIVE MODE")
    if (last := Edition.latest()) and not is_whole:
        _require_successor(last, firms, as_of)
    BrokerDealer.objects.all().delete()
    bulk.insert(firms)
    edition = Edition.objects.create(
        as_of=as_of,
        size=len(firms),
        sha256=hashlib.sha256(content).hexdigest(),
        loaded_by=by.name,
        loaded_at=clock.now(),
    )
    trail.record(edition, "loaded", f"{edition} was loaded, with {wording.counted(edition.size, 'firm')}", by=by)
    _look_for_members(edition, {each.sec_number for each in firms})
    return edition


def _require_successor(last: Edition, firms: Sequence[BrokerDealer], as_of: date | None) -> None:
    insist = "If it is right, load it again and say so (--force on the command line)."
    if as_of and last.as_of and as_of < last.as_of:
        raise Conflict.because("older", f"{last} is newer than this one. {insist}", "as_of")
    lost_at_the_end = BrokerDealer.objects.filter(cik__gt=max(each.cik for each in firms)).count()
    if lost_at_the_end > MOST_LOST_AT_THE_END or last.size - len(firms) > max(MOST_LOST, last.size // MOST_LOST_SHARE):
        message = (
            f"This file looks cut short: it has {len(firms):,} firms, and the list in use has {last.size:,}. {insist}"
        )
        raise Conflict.because("truncated", message, "file")


def _look_for_members(edition: Edition, listed: set[str]) -> None:
    members = Membership.objects.filter(state__in=ADMITTED, member_since__lte=edition.as_of or date.max).select_related(
        "firm"
    )
    raised = set(Task.objects.filter(kind="sec_list").exclude(state="dropped").values_list("firm_id", flat=True))
    for member in members:
        if member.firm.sec_number not in listed:
            detail = (
                f"{edition} has no firm with the file number {member.firm.sec_number}. "
                "Check that it is still registered."
            )
            worklist.raise_task(
                "sec_list",
                member,
                f"{member} is not on the SEC's list",
                detail,
                citation=clock.book().cite("eligibility"),
                page=member,
            )
        elif member.firm_id in raised:
            worklist.drop_task("sec_list", member)
