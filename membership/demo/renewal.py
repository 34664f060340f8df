"""The demo's renewals: one half done, one certified, and one overdue."""

from datetime import timedelta
from decimal import Decimal

from membership.demo.people import Script
from membership.demo.stage import Stage
from membership.dues import fees
from membership.dues.models import Occasion
from membership.optional.renewal import confirmations, opening, services
from membership.optional.renewal.models import FIRM_PERIOD, Renewal, Section
from membership.standing import services as standing
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import OPERATOR, Actor, Role
from portal.deadlines.calculator import DeadlineCalculator
from portal.users import services as accounts


def write(stage: Stage, s: Script) -> None:
    mover = s.registered("Noor Castellan", 420)
    allowed = DeadlineCalculator()(FIRM_PERIOD, stage.today).due_on - stage.today

    def open_for(by: Actor) -> Renewal:
        return opening.open_for(Firm.objects.get(pk=by.firm_id or 0), by=s.reviewer)

    def collect(renewal: Renewal, crds: list[int], by: Actor) -> None:
        confirmations.record(renewal, crds, clock.today(), "Signed annual questionnaire.", by=by)

    def set_fees() -> None:
        fees.set_fee(Occasion.RENEWAL, Decimal(500), by=s.reviewer)
        fees.set_fee(Occasion.RENEWAL_PERSON, Decimal(45), by=s.reviewer)

    def half_done() -> None:
        renewal = Renewal.objects.get(firm=s.firm.firm_id or 0)
        services.confirm(renewal, Section.CONTACTS, by=s.firm)
        without_sign_in = renewal.confirmations.filter(person__accounts=None).exclude(person__crd=mover.crd)
        collect(renewal, list(without_sign_in.order_by("pk").values_list("person__crd", flat=True))[3:], s.firm)
        user = stage.account("Noor Castellan", "noor@example.com", Role.INDIVIDUAL, person=mover.person)
        accounts.confirm_identity(user, "An invented person.", by=OPERATOR)
        user.refresh_from_db()
        own = renewal.confirmations.get(person__crd=mover.crd)
        confirmations.report_change(own, "I moved to 14 Example Street, Hoboken, NJ last week.", by=user.actor)

    def certified() -> None:
        by = stage.member("plover", 900081, "Plover Hill Securities LLC", s.cast)
        renewal = open_for(by)
        contacts = {"address": "8 Example Row\nChicago, IL 60604", "contact_name": by.name, "contact_email": by.email}
        standing.change_details(renewal.firm.membership, **contacts, by=by, version=None)
        collect(renewal, list(renewal.confirmations.values_list("person__crd", flat=True)), by)
        for section in Section:
            services.confirm(renewal, section, by=by)
        services.certify(renewal, by.name, "Chief Compliance Officer", by=by)

    overdue_since = (allowed + timedelta(days=3)).days
    stage.on(overdue_since, lambda: open_for(stage.member("avocet", 900082, "Avocet Trading LLC", s.cast)))
    stage.on(20, set_fees)
    stage.on(9, lambda: open_for(s.firm))
    stage.on(6, certified)
    stage.on(2, half_done)
