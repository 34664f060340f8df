"""Telling the firm and the staff when the answer for a past day has changed."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.urls import reverse

from membership.authority.models import CorrectedAnswer, Rebuild
from membership.authority.timeline import During, May
from portal import clock, wording
from portal.db import bulk
from portal.notices import outbox
from portal.workflow.services import service
from portal.worklist import services as worklist
from registration.batches.models import Batch
from registration.people.models import Association

MOST_NAMED = 200


def rows(
    firm_id: int, association: Association | None, days: Sequence[During[tuple[May, May]]]
) -> list[CorrectedAnswer]:
    return [
        CorrectedAnswer(
            firm_id=firm_id,
            association=association,
            starts_on=starts_on,
            ends_on=None if ends_on == date.max else ends_on,
            could_trade=before.trade,
            could_supervise=before.supervise,
            may_trade=after.trade,
            may_supervise=after.supervise,
            corrected_on=clock.today(),
        )
        for starts_on, ends_on, (before, after) in days
    ]


def record(corrected: Sequence[CorrectedAnswer]) -> None:
    """An import records what everyone knew already, and so corrects nothing."""
    if corrected and not outbox.is_silenced():
        bulk.insert(corrected)
        report()


@service
def report() -> None:
    """One notice for each firm and one task. While a batch or an upgrade is at work they wait, to cover all of it."""
    waiting = CorrectedAnswer.objects.filter(is_reported=False)
    if not waiting.exists() or Batch.objects.filter(state="running").exists() or Rebuild.objects.exists():
        return
    locked = waiting.select_for_update(skip_locked=True, of=["self"])
    if not (found := list(locked.select_related("firm", "association__person").order_by("pk"))):
        return
    CorrectedAnswer.objects.filter(pk__among=[each.pk for each in found]).update(is_reported=True)
    by_firm = defaultdict(list)
    for each in found:
        by_firm[each.firm].append(each)
    is_upgrade = any(each.is_from_upgrade for each in found)
    cause = "An upgrade of the portal has corrected" if is_upgrade else "A fact recorded late or corrected has changed"
    opening = f"{cause} who could trade or supervise on these days. Check what was done on them."
    outbox.send(
        outbox.Letter("Authority changed for past days", [opening, _list(own)], firm.pk, path=reverse("roster"))
        for firm, own in by_firm.items()
    )
    where = found[0].firm if len(by_firm) == 1 else wording.counted(len(by_firm), "firm")
    worklist.raise_task(
        "past_authority",
        found[0],
        f"Authority changed for past days at {where}",
        f"{opening}\n\n{_list(found, with_firms=len(by_firm) > 1)}",
        citation=clock.book().cite("registration"),
        page=found[0],
    )


def _list(found: Sequence[CorrectedAnswer], with_firms: bool = False) -> str:
    lines = [f"{f'{each.firm}: ' if with_firms else ''}{each}." for each in found[:MOST_NAMED]]
    if more := len(found) - len(lines):
        lines.append(f"There are {more:,} more. The API lists them all, at corrected-answers/.")
    return "\n".join(lines)
