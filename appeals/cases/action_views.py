from typing import Any

from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_scopes import scopes_disabled

from appeals.actions.models import AdverseAction
from appeals.cases import adverse_actions, filing, parties
from appeals.cases.forms import AppealForm, TimeForm
from appeals.cases.models import LIVE
from portal import clock, wording
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import PANELS, READERS, Actor, Role
from portal.audit import trail
from portal.deadlines import services as deadlines
from portal.documents import pdf
from portal.letters import services as letters
from portal.pages.submitting import Done, form_page, service_page
from portal.pages.tags import staff_url


def _action(pk: int) -> AdverseAction:
    return get_object_or_404(AdverseAction.objects.select_related("firm"), pk=pk)


def action_context(action: AdverseAction, by: Actor) -> dict[str, Any]:
    """The action must have come from the actor's own scope."""
    appeals = list(action.appeals.order_by("-pk"))
    with scopes_disabled():
        owned = deadlines.owned_by([action])[action.pk]
        is_open = not action.decisions.exists()
        is_in = action.appeals.filter(
            state__in=LIVE, appellants__side=parties.own_side(by), appellants__withdrawn_on=None
        ).exists()
        return {
            "record": action,
            "appeals": appeals,
            "has_other_appeal": action.appeals.filter(state__in=LIVE)
            .exclude(pk__in=[each.pk for each in appeals])
            .exists(),
            "may_appeal": by.role in parties.APPELLANTS and is_open and not is_in,
            "is_past": action.appeal_by < clock.today(),
            "own_motions": list(action.decisions.filter(appeal=None)),
            "below": action.nature.record_on_appeal(action).rows if by.role in PANELS else (),
            "letters": list(letters.about(action)),
            "deadlines": [each for each in owned if each.subject_type != "appeal" and each.state != "cancelled"],
            "events": list(trail.of(action, *owned).filter(internal=False)),
        }


@allow(READERS)
def adverse_action(request: HttpRequest, pk: int) -> HttpResponse:
    action, by = _action(pk), actor_of(request)
    return (
        redirect(staff_url(action))
        if by.is_staff
        else render(request, "actions/action.html", action_context(action, by))
    )


@allow(READERS - {Role.FIRM_VIEWER})
def letter(request: HttpRequest, pk: int, letter_id: int) -> FileResponse:
    action = _action(pk)
    with scopes_disabled():
        found = get_object_or_404(letters.about(action), pk=letter_id)
    return pdf.attachment(letters.as_pdf(found), found.reference)


@allow(parties.APPELLANTS)
def appeal(request: HttpRequest, pk: int) -> HttpResponse:
    action = _action(pk)

    def act(**application: str) -> Done:
        filed = filing.file(action, **application, by=actor_of(request))
        return Done(filed.path, f"The exchange has your appeal. Its reference is {filed.reference}.")

    last_day = wording.weekday(action.appeal_by)
    intro = [
        f"The last day was {last_day}. A late appeal is kept, and goes on if the exchange extends the time: "
        "say why it is late."
        if action.appeal_by < clock.today()
        else f"The last day is {last_day}. An appeal does not stay the action.",
        "If the firm and the person both appeal, they are heard together and see each other's papers."
        if action.firm_id and action.person_id
        else "",
    ]
    return form_page(
        request,
        AppealForm,
        act,
        title="Appeal",
        caption=action.title,
        intro=" ".join(intro),
        button="File the appeal",
        back=action.path,
    )


@allow(parties.APPELLANTS)
def more_time(request: HttpRequest, pk: int) -> HttpResponse:
    action = _action(pk)
    return service_page(
        request,
        TimeForm,
        adverse_actions.ask_for_time,
        action,
        title="Request more time to appeal",
        caption=action.title,
        back=action.path,
        intro="Asking does not stop the clock. A short appeal now is safer, and material can follow it.",
        done="The exchange has your request.",
    )
