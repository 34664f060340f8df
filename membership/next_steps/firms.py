"""A firm's membership, and the records that belong to it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from django.apps import apps

from appeals.actions.selectors import against
from membership.access.models import Sponsorship
from membership.applications.models import Application
from membership.applications.models import State as ApplicationState
from membership.clearing.models import Guarantee
from membership.crd.models import Discrepancy
from membership.deficiencies import services as deficiencies
from membership.deficiencies.models import GUARANTEE_REVOKED, Deficiency
from membership.dues.models import Invoice
from membership.next_steps.declaring import actions, answering, by_state, due_on, elsewhere, step
from membership.resignation import conditions
from membership.resignation.models import Matter, Resignation
from membership.standing.models import Claim, Membership
from membership.standing.selectors import TITLES_NEEDED, missing_principals
from membership.statements.models import Statement
from portal import clock, wording
from portal.accounts.roles import ADMINISTRATORS, Actor
from portal.audit import trail
from portal.feed.models import Webhook
from portal.information_requests.models import InformationRequest
from portal.next_steps import AUTOMATIC, EXCHANGE, FIRM, FIRM_ADMIN, Button, Party, Step, button, steps_for
from portal.pages.tags import staff_url
from portal.workflow.models import Span
from registration.drafts.starting import amending
from registration.history.outcome import QUALIFYING, State
from registration.people.models import RegistrationSpan, Title

MOST_CANDIDATES = 3
# By the code of a deficiency, the title that cures it and how a button says so.
TITLES = {"cco_not_principal": (Title.CCO, "as CCO"), "no_principal": (Title.OFFICER, "as an officer")}
# The others that a firm cures in the portal: the button and its route.
PAGES = {
    GUARANTEE_REVOKED: ("Arrange a guarantee", "new-guarantee"),
    "no_responsible_person": ("Add to the list", "officers-add"),
    "officer_without_u4": ("Open the list", "officers"),
    "renewal_overdue": ("Open the renewal", "renewals"),
}

by_state(Sponsorship, submitted=(EXCHANGE, "Approve or deny the sponsored access.", "approve deny"))
by_state(Matter, open=(EXCHANGE, "Close it once it is finally disposed of.", "close"))
by_state(Claim, open=(EXCHANGE, "Find out whose CRD number it is, and answer the claimant.", "answer"))
by_state(
    Guarantee, requested=(Party("The clearing firm"), "Sign the guarantee, from the link emailed to it.", "send_link")
)


@steps_for(Membership)
def of_firm(membership: Membership, reader: Actor) -> Iterator[Step]:
    firm_id = membership.firm_id
    for lack in deficiencies.current([membership])[firm_id] if membership.is_admitted else ():
        yield from remedy(firm_id, lack.code, f"{lack.message} ({lack.citation})", reader)
    for model, state in ((Resignation, "received"), (Guarantee, "requested"), (Statement, "requested")):
        for each in model._default_manager.filter(firm=firm_id, state=state) if reader.sees_details else ():
            yield from elsewhere(each, reader, "Open it")


@steps_for(Deficiency)
def of_deficiency(deficiency: Deficiency, reader: Actor) -> Iterator[Step]:
    if deficiency.state == "open":
        yield from remedy(deficiency.firm_id, deficiency.code, deficiency.message, reader)


def remedy(firm_id: int, code: str, why: str, reader: Actor, by: date | None = None) -> Iterator[Step]:
    if code in TITLES or code == "second_principal":
        yield from _find_a_principal(firm_id, code, why, reader, by)
    elif code in PAGES:
        yield Step(FIRM, why, [button(*PAGES[code])], by)
    elif code.startswith("condition"):
        yield Step(FIRM, why, [button("Open the conditions", "conditions")], by)
    else:
        yield Step(Party(FIRM.label), f"{why} Correct it and tell the exchange, which records the cure.", due_on=by)


def _find_a_principal(firm_id: int, code: str, why: str, reader: Actor, by: date | None) -> Iterator[Step]:
    title, named = TITLES.get(code, ("", ""))
    # Someone who is about to leave is no remedy.
    spans = RegistrationSpan.objects.filter(
        Span.covering(clock.today()), firm=firm_id, registration__category__in=clock.book().principal_categories()
    ).filter(registration__terminated_on=None, state__in=[State.ACTIVE, State.INACTIVE, *QUALIFYING])
    spans = spans.select_related("registration__association").order_by("pk")
    if title:
        titled = spans.filter(registration__association__titles__overlap=list(TITLES_NEEDED[code]))
        if on_the_way := titled.exclude(state=State.ACTIVE).first():
            who = on_the_way.registration.association
            text = f"{why} {who} has the title, and cures this once their registration as Principal is active."
            page = button(f"Open the record of {who}", "person-at", who.firm_id, who.person_id)
            is_with_exchange = not on_the_way.registration.approved_on
            yield Step(EXCHANGE if is_with_exchange else Party(str(who)), text, [page], by)
            return
    principals = (
        [each.registration.association for each in spans.filter(state=State.ACTIVE)[:MOST_CANDIDATES]] if title else []
    )
    buttons = [amending(f"Name {each} {named}", each.pk, title=title) for each in principals]
    label = "File a U4 for a new CCO" if title == Title.CCO else "File a U4 for a new Principal"
    buttons.append(button(label, "new-principal", is_post=True, title=[title] if title else []))
    ways = "Give the title to a registered Principal by amending their U4, or register" if principals else "Register"
    yield Step(FIRM, f"{why} {ways} a new Principal. An acting Principal does not count.", buttons, by)


@steps_for(Application)
def of_application(application: Application, reader: Actor) -> Iterator[Step]:
    key, page = application.pk, button("Open the application", "application", application.pk)
    match application.state:
        case ApplicationState.DRAFT:
            yield Step(FIRM, "Finish the steps and submit.", [page])
        case ApplicationState.INFORMATION_REQUESTED:
            text = "Answer the exchange's request and submit again."
            yield replace(answering(application, text, page), buttons=[page])
        case ApplicationState.HELD if trail.of(application).filter(action="finra_reported").exists():
            yield step(application, reader, EXCHANGE, "Confirm the firm's FINRA membership.", "release_hold")
        case ApplicationState.HELD:
            text = f"It is held until the firm is an active member of FINRA ({clock.book().cite('joint_finra')})."
            yield Step(FIRM, text, [button("Report your FINRA membership", "application-finra", key)])
        case ApplicationState.SUBMITTED:
            yield step(application, reader, EXCHANGE, "Review it, and answer in writing.", "take approve ask")
            if application.is_waive_in or reader.is_staff:  # the review screen lists what stands in the way
                return
            for lack in missing_principals([application.firm_id])[application.firm_id]:
                yield from remedy(application.firm_id, lack.code, f"Before approval: {lack.message}", reader)
        case ApplicationState.DENIED:
            yield from (each for action in against(application) for each in elsewhere(action, reader, "Open it"))


@steps_for(Resignation)
def of_resignation(resignation: Resignation, reader: Actor) -> Iterator[Step]:
    if resignation.state != "received":
        return
    if resignation.effective_on:
        text = "It takes effect, unless a new debt or matter stops the count."
        yield Step(AUTOMATIC, text, due_on=resignation.effective_on)
        return
    unmet = {each.key for each in conditions.checklist(resignation) if not each.met_on}
    if "debts" in unmet:
        yield Step(FIRM, "Pay every invoice, so that the count can start.", [button("See what is owed", "invoices")])
    if unmet - {"debts"}:
        matters = button("Open the matters", "admin:resignation_matter_changelist", q=resignation.firm.crd)
        yield Step(EXCHANGE, "Close what it has open on the firm, so that the count can start.", [matters])


@steps_for(Invoice)
def of_invoice(invoice: Invoice, reader: Actor) -> Iterator[Step]:
    if invoice.state != "issued":
        return
    if dispute := invoice.open_dispute:
        yield Step(EXCHANGE, f"Answer the dispute: {dispute}.", actions(invoice, reader, "credit"))
    text = f"Pay {wording.money(invoice.account.owed)}, as the invoice says. The exchange then records the payment."
    yield Step(FIRM, text, [button("Download as PDF", "invoice-pdf", invoice.pk)], invoice.payable_on)


@steps_for(Statement)
def of_statement(statement: Statement, reader: Actor) -> Iterator[Step]:
    if statement.state == "requested":
        yield Step(FIRM, f"File it ({statement.citation}).", [Button("File it", statement.path)], due_on(statement))


@steps_for(Discrepancy)
def of_discrepancy(discrepancy: Discrepancy, reader: Actor) -> Iterator[Step]:
    if discrepancy.state == "requested":
        yield answering(discrepancy, "Answer the exchange, or correct the record.", Button("Answer", discrepancy.path))
    elif discrepancy.state == "open":
        text = "Resolve it, or ask the firm. A discrepancy changes no one's authority by itself."
        stop = " To stop the person, record the sanction on their page." if discrepancy.code == "barred" else ""
        yield step(discrepancy, reader, EXCHANGE, text + stop, "resolve ask")


@steps_for(InformationRequest)
def of_request(request: InformationRequest, reader: Actor) -> Iterator[Step]:
    if request.state == "open":
        yield Step(FIRM, "Answer each item.", [Button("Answer the exchange", request.path)], request.due_on)
    elif request.state == "answered":
        model = next(each for each in apps.get_models() if trail.type_of(each) == request.subject_type)
        subject = Button("Open the case", staff_url(model(pk=request.subject_id)))
        yield Step(EXCHANGE, "Read the answer, and decide.", actions(request, reader, "close") or [subject])


@steps_for(Webhook)
def of_webhook(webhook: Webhook, reader: Actor) -> Iterator[Step]:
    text = "Nothing is sent until it is resumed."
    if webhook.state == "paused" and webhook.firm_id:
        yield Step(FIRM_ADMIN, text, [button("Open the webhook", "webhook", webhook.pk)])
    elif webhook.state == "paused":
        yield step(webhook, reader, Party("An administrator", ADMINISTRATORS), text, "resume")
