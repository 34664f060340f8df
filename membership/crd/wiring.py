from django.db.models import Exists, OuterRef, Q
from django.urls import reverse

from membership.applications.models import Application
from membership.crd import attribution, fetching, loading, panels, reconciling, services  # noqa: F401 (registers its kind of batch)
from membership.crd.models import Discrepancy, Fetcher, Lookup, State
from membership.extension_points import application_changed
from membership.standing.models import Membership
from portal.extension_points import request_subjects, sweep_finished
from portal.information_requests.subjects import SubjectKind
from portal.operations.gauges import gauge
from portal.staff.panels import add_panels
from registration.extension_points import filings_stored, needs_a_look, people_recomputed
from registration.filings.models import Filing
from registration.people.models import Association


def has_a_discrepancy() -> Q:
    of_person, of_firm = services.holding_up(OuterRef("person"), OuterRef("firm"))
    return Q(Exists(of_person)) | Q(Exists(of_firm))


DISCREPANCIES = SubjectKind(
    Discrepancy,
    "registration",
    services.request,
    about=lambda discrepancy: f"The record of {discrepancy.about}",
    page=lambda each: reverse("person", args=[each.association_id]) if each.association_id else reverse("firm"),
    page_label="If the record is wrong, correct it. This closes by itself once the two records agree.",
    footnote=attribution.TEXT,
    waiting_state=State.REQUESTED,
    answer=lambda discrepancy, text, by: services.answer(discrepancy, text, by=by),
    answered_by=Discrepancy.answer,
    closed_by=[Discrepancy.resolve, Discrepancy.close],
)

# After the authority timeline is stored, which it reads.
people_recomputed.connect(reconciling.follow_people, is_last=True)
sweep_finished.connect(lambda: reconciling.compare_due(most=None))
needs_a_look.connect(has_a_discrepancy)
filings_stored.connect(fetching.follow_filings)
application_changed.connect(fetching.follow_application)
request_subjects.connect(lambda: DISCREPANCIES)
add_panels(Filing, panels.of_filing)
add_panels(Association, panels.of_person)
add_panels(Application, panels.of_firm)
add_panels(Membership, panels.of_firm)


@gauge("BrokerCheck records waiting to be fetched")
def crd_lookups_waiting() -> int:
    return Lookup.objects.filter(finished_at=None).count()


@gauge("Whether BrokerCheck refused a request, so that fetching has stopped", 0)
def crd_fetching_stopped() -> int:
    return int(fetching.is_on() and Fetcher.load().stopped_by_id is not None)


@gauge("Requests to BrokerCheck that have failed in a row", 5)
def crd_failures_in_a_row() -> int:
    return Fetcher.load().failures_in_a_row if fetching.is_on() else 0
