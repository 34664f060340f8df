"""What a filing's page shows, to the firm, to the person and to staff alike."""

from typing import Any

from django.urls import reverse

from appeals.actions.selectors import against
from portal import clock
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.pages import comparing
from registration.filings import checks, queue, undoing, versions
from registration.filings.models import Filing
from registration.people.selectors import positions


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
        "is_on_hold": queue.is_on_hold(filing),
        "has_no_yes": actor.sees_details and not after.get("disclosures"),
        "can_rescind": actor.is_filer and undoing.can_be_rescinded(filing),
        "holdings": position.holdings.values(),
        "warnings": [(versions.label_of(each.field), each) for each in checks.ssn_warnings(filing.content)]
        if actor.sees_details
        else [],
        "other_versions": filing.association.filings.filter(form=filing.form).exclude(pk=filing.pk).order_by("-number"),
        "adverse_actions": against(filing),
        "events": trail.of(filing),
    }
