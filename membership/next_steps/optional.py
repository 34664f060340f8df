"""The records of optional modules. Where a text is empty, the record's `next_step` gives it."""

from collections.abc import Iterator

from membership.next_steps.declaring import by_state, due_on, elsewhere, step
from membership.optional.conditions.models import Condition, Consideration, Ground
from membership.optional.continuance.models import Continuance
from membership.optional.firm_element.models import Training, TrainingPlan
from membership.optional.insolvency.models import Insolvency
from membership.optional.late_filing.models import BdAmendment, Fine
from membership.optional.lead_makers.models import Allocation, Bid, CapitalReport, Solicitation
from membership.optional.market_makers.models import Privilege
from membership.optional.officers.models import PrincipalWaiver
from membership.optional.renewal import services as renewals
from membership.optional.renewal.models import Renewal, U4Confirmation
from membership.optional.transfers.models import Transfer
from portal import clock
from portal.accounts.roles import FILERS, INDIVIDUALS, Actor
from portal.next_steps import CRO, EXCHANGE, FIRM, FIRM_ADMIN, INDIVIDUAL, Button, Party, Step, button, steps_for
from registration.clearances.models import MilitaryDuty, OutsideApproval
from registration.floor.models import FloorPass

by_state(Condition, open=(FIRM, "", "report"), reported=(EXCHANGE, "", "confirm send_back"))
by_state(
    Continuance,
    open=(Party("The firm or the individual", FILERS | INDIVIDUALS), "", "apply"),
    submitted=(CRO, "", "grant deny"),
)
by_state(TrainingPlan, open=(FIRM, "", "adopt"), started=(FIRM, "", "record_training"))
by_state(Insolvency, open=(EXCHANGE, "Tell the SEC, and record that.", "tell_sec"))
by_state(BdAmendment, CapitalReport, open=(FIRM, "File it.", "file"))
by_state(Fine, pending=(EXCHANGE, "", "confirm dismiss"))
by_state(Privilege, submitted=(EXCHANGE, "", "approve deny"), suspended=(CRO, "It may lift the suspension.", "lift"))
by_state(Bid, submitted=(EXCHANGE, "Allocate the class, once the time to apply has ended.", "allocate"))
by_state(PrincipalWaiver, requested=(EXCHANGE, "Grant or refuse the waiver.", "grant refuse"))
by_state(Transfer, submitted=(EXCHANGE, "", "complete refuse"))
by_state(OutsideApproval, requested=(EXCHANGE, "Accept or refuse the other exchange's approval.", "accept refuse"))
by_state(FloorPass, requested=(EXCHANGE, "", "admit refuse"))


@steps_for(FloorPass)
def of_floor_pass(floor_pass: FloorPass, reader: Actor) -> Iterator[Step]:
    if floor_pass.state == "outstanding":
        yield step(floor_pass, reader, Party(FIRM.label), "", "record_return")
    elif floor_pass.state == "admitted" and floor_pass.next_step:
        yield step(floor_pass, reader, FIRM, "", "report_change")


@steps_for(MilitaryDuty)
def of_duty(duty: MilitaryDuty, reader: Actor) -> Iterator[Step]:
    if duty.next_step:
        yield step(duty, reader, FIRM if duty.firm_id else EXCHANGE, "", "record_return")


@steps_for(Consideration)
def of_consideration(consideration: Consideration, reader: Actor) -> Iterator[Step]:
    if consideration.state == "held" and consideration.ground != Ground.FINRA:
        yield step(consideration, reader, EXCHANGE, "End the hold once its cause is over.", "release")
    elif consideration.state != "closed":
        for each in elsewhere(consideration.application, reader):
            yield Step(each.party, each.text, each.buttons, due_on(consideration) if each.party == EXCHANGE else None)


@steps_for(Training)
def of_training(training: Training, reader: Actor) -> Iterator[Step]:
    if training.state == "open":
        plan = Button("Open the plan", training.plan.path)
        yield Step(FIRM, "Train the person, and record it under the plan.", [plan], due_on(training.plan))


@steps_for(Solicitation)
def of_solicitation(solicitation: Solicitation, reader: Actor) -> Iterator[Step]:
    if solicitation.state == "open" and clock.today() <= solicitation.closes_on:
        each = step(solicitation, reader, Party("Lead Market Makers"), "Apply for the class.", "apply")
        yield Step(each.party, each.text, each.buttons, solicitation.closes_on)
    elif solicitation.state == "open":
        yield Step(EXCHANGE, solicitation.next_step, [button("Open the applications", "allocation-applications")])


@steps_for(Allocation)
def of_allocation(allocation: Allocation, reader: Actor) -> Iterator[Step]:
    if allocation.state == "active" and allocation.transfer_to_id:
        yield step(allocation, reader, EXCHANGE, "Decide on the transfer.", "approve_transfer refuse_transfer")


@steps_for(Renewal)
def of_renewal(renewal: Renewal, reader: Actor) -> Iterator[Step]:
    if not renewal.is_in_progress:
        return
    if outstanding := " ".join(each.message for each in renewals.outstanding(renewal)):
        text = f"{outstanding} Then a firm administrator certifies."
        yield Step(FIRM, text, [Button("Open the renewal", renewal.path)], renewal.due_on)
    else:
        yield step(renewal, reader, FIRM_ADMIN, "Everything is confirmed. Certify the renewal.", "certify")


@steps_for(U4Confirmation)
def of_confirmation(confirmation: U4Confirmation, reader: Actor) -> Iterator[Step]:
    ways = {"requested": (INDIVIDUAL, "confirm report_change"), "reported": (FIRM, "resolve")}
    if confirmation.state in ways:
        party, names = ways[confirmation.state]
        each = step(confirmation, reader, party, "", names)
        yield Step(party, each.text, each.buttons, confirmation.renewal.due_on)
