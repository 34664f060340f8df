"""What a filing's page shows, to the firm, to the person and to staff alike."""

from typing import Any

from django.urls import reverse

from appeals.actions.selectors import against
from portal import clock
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.pages import comparing
from registration.filings import checks, endings, undoing, versions
from registration.filings.models import Filing, State
from registration.people.selectors import Position, positions


def document_path(pk: int) -> str:
    return reverse("filing-document", args=[pk])


def filing_context(filing: Filing, actor: Actor) -> dict[str, Any]:
    before, after = (versions.visible(each, actor.sees_details) for each in versions.before_and_after(filing))
    is_compared = filing.type == "amendment" or (filing.form == "U4" and filing.number > 1)
    position = positions([filing.association], clock.today(), actor)[0]
    rows = versions.rows(after, link=document_path)
    return {
        "record": filing,
        "rows": rows,
        "pairs": comparing.side_by_side(versions.rows(versions.apply(before, {}), link=document_path), rows)
        if is_compared
        else None,
        "has_no_yes": actor.sees_details and not after.get("disclosures"),
        "can_rescind": actor.is_filer and undoing.can_be_rescinded(filing),
        "amend_as": _amendment_of(filing, position) if actor.is_filer else "",
        "holdings": position.holdings.values(),
        "warnings": [(versions.label_of(each.field), each) for each in checks.ssn_warnings(filing.content)]
        if actor.sees_details
        else [],
        "other_versions": filing.association.filings.filter(form=filing.form).exclude(pk=filing.pk).order_by("-number"),
        "adverse_actions": against(filing),
        "events": trail.of(filing),
    }


def _amendment_of(filing: Filing, position: Position) -> str:
    """The kind of draft that amends this form, if it can be amended now."""
    if filing.form == "U4":
        return "amendment" if any(each.is_live for each in position.holdings.values()) else ""
    u5s = filing.association.filings.filter(form="U5").exclude(state=State.SET_ASIDE).order_by("number")
    return "u5_amendment" if filing in endings.to_amend(list(u5s), filing.association) else ""
