"""Opening a case for a change, and adding to its record."""

from collections.abc import Sequence
from typing import Any

from django.core.files import File

from appeals.cases import recomputing
from appeals.cases.models import Appeal, Paper, PaperKind, Side
from portal import clock
from portal.accounts.roles import COUNSEL, FILERS, INDIVIDUALS, OVERSEERS, PANELS, Actor, Parties
from portal.audit import trail
from portal.documents import services as documents
from portal.refusals import Conflict, Invalid, Problem
from portal.workflow.services import require_version

ANYONE_IN_A_CASE = FILERS | INDIVIDUALS | COUNSEL | OVERSEERS | PANELS


def lock_and_refresh(appeal: Appeal, version: int | None = None) -> Appeal:
    """The appeal as it stands under its action's lock, with every deadline that has passed applied."""
    current = recomputing.lock_and_refresh(appeal.action).appeals.get(pk=appeal.pk)
    require_version(current, version)
    return current


def add(
    appeal: Appeal, kind: PaperKind, side: str, title: str, by: Actor, *, file: "File[bytes] | None" = None, **more: Any
) -> Paper:
    # Stored under no firm or person, so that only the case leads to it.
    document = documents.store(file, Parties(), by=by) if file else None
    paper = Paper.objects.create(
        appeal=appeal,
        kind=kind,
        side=side,
        title=title,
        document=document,
        filed_by=by.name,
        filed_at=clock.now(),
        **more,
    )
    # The summary says nothing of the content, since a firm sees the events of its person's own appeal.
    summary = f"{Side(side).label} added to the record: {kind.label}"
    trail.record(appeal, "paper_added", summary, by=by, citation=clock.book().cite("appeal_hearing"))
    return paper


def require_state(appeal: Appeal, states: Sequence[str], rule: str) -> None:
    if appeal.state not in states:
        message = f"This cannot be done while the appeal's status is “{appeal.state_label}”."
        raise Conflict.because("wrong_state", message, citation=clock.book().cite(rule))


def require_text(rule: str, **texts: str) -> None:
    if missing := [name for name, text in texts.items() if not text.strip()]:
        raise Invalid(
            *(Problem("required", f"The rule calls for the {name}.", name, clock.book().cite(rule)) for name in missing)
        )


def awaiting_ruling(appeal: Appeal) -> list[Paper]:
    return [each for each in appeal.papers.select_related("ruling").order_by("pk") if each.awaits_ruling]
