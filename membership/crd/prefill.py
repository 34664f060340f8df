"""Starting a form from BrokerCheck's public record.

That a record is on hand can itself be confidential: it may have been fetched because another firm filed or looked the
person up. So a firm sees only what staff loaded for every firm, and the answers to its own lookups.
"""

from datetime import date, timedelta
from typing import NamedTuple

from membership.applications import services as applications
from membership.applications.models import Application
from membership.applications.progress import Progress
from membership.crd import comparing, fetching
from membership.crd.answers import FIRM, INDIVIDUAL, Employment, FirmAnswer, IndividualAnswer
from membership.crd.models import Cause, CrdRecord, Lookup
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import FILERS, Actor
from portal.pages.steps import EntriesForm, Typed
from portal.refusals import Conflict, Throttled
from portal.workflow.services import service
from registration.drafts import services as drafts
from registration.drafts.models import Draft, Kind

MOST_LOOKUPS_A_DAY = 100
# After a longer break, the first registration may no longer be the CE base date.
LONGEST_BREAK = timedelta(days=730)
_LEGAL_FORMS = {
    "corporation": "corporation",
    "limited liability company": "llc",
    "partnership": "partnership",
    "sole proprietorship": "sole_proprietor",
}


class Offer(NamedTuple):
    record: CrdRecord | None = None
    # As this firm may know it. The record's own date can come from another firm's lookup.
    retrieved_on: date | None = None
    is_waiting: bool = False

    @property
    def state(self) -> str:
        if self.record:
            return "ready" if self.record.content else "not_found"
        return "waiting" if self.is_waiting else "unavailable"

    @property
    def registrations(self) -> list[Employment]:
        person = self.record.individual if self.record else None
        return [*person.current, *person.previous] if person else []

    @property
    def has_disclosures(self) -> bool:
        return bool(self.record and self.record.individual and self.record.individual.has_disclosures)

    @property
    def values(self) -> Typed:
        """A U4's fields, or an application's answers by step."""
        if not (self.record and self.retrieved_on):
            return {}
        if self.record.individual:
            return _u4(self.record.individual, self.retrieved_on)
        return _application(self.record.broker_dealer) if self.record.broker_dealer else {}


@service
def offer(individual_crd: int | None = None, *, looks_up: bool = False, by: Actor) -> Offer:
    """About a person or, with no number, about the firm itself. `looks_up` also asks for a fresh record."""
    by.require(FILERS)
    firm = Firm.objects.get(pk=by.firm_id or 0)
    kind, crd = (INDIVIDUAL, individual_crd) if individual_crd else (FIRM, firm.crd)
    own = Lookup.objects.filter(kind=kind, crd=crd, firm=firm)
    offers = []
    if (
        shared := CrdRecord.objects.filter(kind=kind, crd=crd)
        .exclude(shared_on=None)
        .order_by("shared_on", "pk")
        .last()
    ):
        offers.append(Offer(shared, shared.shared_on))
    if (answered := own.exclude(record=None).order_by("finished_at", "pk").last()) and answered.finished_at:
        offers.insert(0, Offer(answered.record, clock.local(answered.finished_at).date()))
    best = max(offers, key=lambda each: each.retrieved_on or date.min, default=Offer())
    if not fetching.is_on():
        return best
    waiting = own.filter(finished_at=None, cause=Cause.PREFILL)
    if looks_up and best.retrieved_on != clock.today() and not waiting.exists():
        recent = Lookup.objects.filter(firm=firm, cause=Cause.PREFILL, requested_at__gt=clock.after(-timedelta(days=1)))
        if recent.count() < MOST_LOOKUPS_A_DAY:
            fetching.queue(kind, [crd], Cause.PREFILL, firm.pk)
        elif not best.record:
            message = f"A firm can have {MOST_LOOKUPS_A_DAY} records fetched in a day. Fill out this form by hand."
            raise Throttled.for_seconds(3600, "too_many_lookups", message)
    return best._replace(is_waiting=waiting.exists())


@service
def start_u4(individual_crd: int, *, by: Actor) -> Draft:
    values = _required(offered := offer(individual_crd, by=by))
    draft = drafts.start(Kind.SHORT, by=by)
    answers = {name: value for name, value in values.items() if name != "exams"}
    answers |= {f"exam_{code}": day for code, day in values.get("exams", {}).items()}
    if offered.has_disclosures:  # only the person can answer no
        answers["any_yes"] = "yes"
    drafts.save_step(draft, "form", answers, by=by)
    return draft


@service
def fill_application(application: Application, *, by: Actor) -> None:
    """Nothing that the firm has typed is replaced."""
    application = applications.lock_for_editing(application, by)
    steps = Progress(application).steps
    for key, values in _required(offer(by=by)).items():
        saved = application.answers.get(key) or {}
        if key in steps and values and not (key == "owners" and saved):
            applications.save_step(application, key, values | saved, by=by)


def _required(offered: Offer) -> Typed:
    if not (values := offered.values):
        raise Conflict.because("no_record", "There is no BrokerCheck record to fill this in from.")
    return values


def _as_written(name: str) -> str:
    """BrokerCheck has names in capitals."""
    return name.title() if name.isupper() else name


def _u4(theirs: IndividualAnswer, retrieved_on: date) -> Typed:
    basic, exams = theirs.basic, {}
    for code in clock.book().exams:
        if days := [each.exam_taken_date for each in comparing.passes_of(code, theirs) if each.exam_taken_date]:
            exams[code] = max(days).isoformat()
    values: Typed = {
        "individual_crd": str(basic.individual_id),
        **{name: _as_written(getattr(basic, name)) for name in ("first_name", "middle_name", "last_name")},
        "suffix": basic.name_suffix,
        "exams": exams,
    }
    spans = [(each.registration_begin_date, retrieved_on) for each in theirs.current]
    dated = [(each.registration_begin_date, each.registration_end_date) for each in theirs.previous]
    if known := sorted((begin, end) for begin, end in [*spans, *dated] if begin and end):
        (first, last), is_unbroken = known[0], True
        for begin, end in known:
            is_unbroken, last = is_unbroken and begin - last <= LONGEST_BREAK, max(last, end)
        values |= {"last_registered_on": last.isoformat(), "base_date": first.isoformat() if is_unbroken else ""}
    return {name: value for name, value in values.items() if value}


def _application(theirs: FirmAnswer) -> Typed:
    details, positions = theirs.firm_address_details, dict[str, list[str]]()
    for owner in theirs.direct_owners:
        positions.setdefault(owner.legal_name, []).append(owner.position)
    owners = [{"name": name, "position": "; ".join(held)[:200]} for name, held in positions.items() if name]
    steps: dict[str, Typed] = {
        "identity": {
            "name": theirs.name,
            "sec_number": theirs.sec_number,
            "legal_form": _LEGAL_FORMS.get(theirs.basic.firm_type.lower(), ""),
            "address": str(details.mailing_address) or str(details.office_address),
        },
        "contacts": {"contact_phone": details.business_phone_number},
        "memberships": {"memberships": "FINRA" if theirs.basic.finra_registered and theirs.is_active else ""},
        "owners": EntriesForm.spread([*owners[: EntriesForm.MOST]]),
    }
    return {key: {name: value for name, value in step.items() if value} for key, step in steps.items()}
