"""Fetching records, if the operator has turned it on. A filing only adds rows here, and a timer makes the requests."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import F, OuterRef, Q, Subquery
from django_scopes import scopes_disabled

from membership.applications.models import WITH_THE_EXCHANGE, Application
from membership.authority.models import AuthoritySpan
from membership.crd import answers, client, on_file, records
from membership.crd.answers import FIRM, INDIVIDUAL, Answer
from membership.crd.models import Cause, CrdRecord, Fetcher, Lookup
from portal import clock
from portal.accounts.models import PROVISIONAL_NUMBERS_FROM, Firm, Person
from portal.accounts.roles import DECIDERS, Actor
from portal.audit import trail
from portal.db import bulk, locks
from portal.db.locks import Lock
from portal.refusals import Conflict
from portal.workflow.models import Span
from portal.workflow.services import service
from portal.worklist import services as worklist
from registration.filings.models import Filing
from registration.people.models import Registration

STOPPED = "crd_fetching_stopped"
MOST_ATTEMPTS, MOST_SCHEDULED = 5, 1000
SCHEDULED_KEPT_FOR = timedelta(days=30)
HOUR, DAY = 3600, 86_400


def is_on() -> bool:
    return bool(settings.CRD_URL)


def queue(kind: str, numbers: Iterable[int], cause: Cause, firm_id: int | None = None) -> list[Lookup]:
    now = clock.now()
    terms = {"kind": kind, "cause": cause.value, "firm_id": firm_id, "requested_at": now, "due_at": now}
    lookups = [bulk.new(Lookup, crd=crd, **terms) for crd in numbers if is_on() and crd <= PROVISIONAL_NUMBERS_FROM]
    bulk.insert(lookups)
    return lookups


def follow_filings(firm: Firm, filings: Sequence[Filing], registrations: Sequence[Registration], by: Actor) -> None:
    if is_on():
        queue(INDIVIDUAL, {each.person.crd for each in filings if each.form == "U4"}, Cause.FILING, firm.pk)


def follow_application(application: Application, by: Actor) -> None:
    if is_on() and by.firm_id and application.state in WITH_THE_EXCHANGE:
        queue(FIRM, [application.firm.crd], Cause.FILING, application.firm_id)


@service
def ask(*, kind: str, crd: int, by: Actor) -> Lookup:
    by.require(DECIDERS)
    if not is_on():
        raise Conflict.because("fetching_off", "The operator has not turned fetching on. Load the answer as a file.")
    if crd > PROVISIONAL_NUMBERS_FROM:
        raise Conflict.because("provisional", "CRD does not know a provisional number.", "crd")
    waiting = Lookup.objects.filter(kind=kind, crd=crd, cause=Cause.STAFF, finished_at=None).first()
    return waiting or queue(kind, [crd], Cause.STAFF)[0]


@service
def resume(reason: str, *, by: Actor) -> None:
    by.require(DECIDERS)
    fetcher = Fetcher.objects.select_for_update().first()
    if not (fetcher and (refused := fetcher.stopped_by)):
        raise Conflict.because("wrong_state", "Fetching is not stopped.")
    fetcher.stopped_by = None
    fetcher.save(update_fields=["stopped_by"])
    worklist.drop_task(STOPPED, refused)
    trail.record(refused, "resumed", "Fetching from BrokerCheck resumed", by=by, note=reason, internal=True)


@service
def schedule() -> None:
    """Queue members, applicants and active people whose record is missing or old, the oldest first."""
    if (
        not is_on()
        or (room := MOST_SCHEDULED - Lookup.objects.filter(cause=Cause.SCHEDULE, finished_at=None).count()) < 1
    ):
        return
    Lookup.objects.filter(cause=Cause.SCHEDULE, finished_at__lt=clock.after(-SCHEDULED_KEPT_FOR)).delete()
    spans = AuthoritySpan.objects.filter(Span.covering(clock.today()), Q(may_trade=True) | Q(may_supervise=True))
    active = Person.objects.filter(pk__in=spans.values("person"), crd__lte=PROVISIONAL_NUMBERS_FROM)
    stale_on = clock.today() - timedelta(days=settings.CRD_REFRESH_DAYS)
    in_hand = Q(finished_at=None) | Q(finished_at__gt=clock.after(-timedelta(days=1)), record=None)
    for kind, everyone in ((FIRM, on_file.members_and_applicants()), (INDIVIDUAL, active)):
        retrieved_on = Subquery(CrdRecord.current(kind).filter(crd=OuterRef("crd")).values("retrieved_on"))
        due = (
            everyone.annotate(retrieved_on=retrieved_on)
            .filter(Q(retrieved_on=None) | Q(retrieved_on__lte=stale_on))
            .exclude(crd__in=Lookup.objects.filter(in_hand, kind=kind).values("crd"))
            .order_by(F("retrieved_on").asc(nulls_first=True), "pk")
        )
        room -= len(queue(kind, list(due.values_list("crd", flat=True)[:room]), Cause.SCHEDULE))


def fetch_next() -> None:
    """At most one request, outside any transaction, and only once the pause after the last is over."""
    if not is_on():
        return
    with scopes_disabled(), locks.turn(Lock.CRD) as is_ours:
        fetcher, now = Fetcher.load(), clock.now()
        if not is_ours or fetcher.stopped_by_id or (fetcher.next_at and fetcher.next_at > now):
            return
        if not (lookup := Lookup.objects.filter(finished_at=None, due_at__lte=now).order_by("cause", "pk").first()):
            return
        # Stored as a failure first, so that a worker that dies here neither hurries nor repeats the request.
        _fail(fetcher, lookup, "The worker was stopped.")
        try:
            reply = client.get(lookup.kind, lookup.crd)
            answer = _answer_in(reply, lookup) if reply.status == 200 else None
        except ValueError as error:
            Lookup.objects.filter(pk=lookup.pk).update(failure=str(error))
            return
        if answer:
            _succeed(fetcher, lookup, answer)
        else:
            _refused(fetcher, lookup, reply)


def _answer_in(reply: client.Reply, lookup: Lookup) -> Answer:
    answer = answers.read(answers.load_json(reply.body.decode("utf-8-sig")))
    if answer.crd and (answer.kind, answer.crd) != (lookup.kind, lookup.crd):
        raise ValueError(f"The answer is about {answer.kind} {answer.crd}.")
    return answer._replace(kind=lookup.kind, crd=lookup.crd)


def _pause(fetcher: Fetcher, seconds: float = 0) -> None:
    """Each failure in a row doubles the usual pause, up to an hour."""
    usual = settings.CRD_PAUSE_SECONDS
    doubled = min(usual * 2 ** min(fetcher.failures_in_a_row, 12), HOUR)
    fetcher.next_at = clock.after(timedelta(seconds=max(usual, doubled, min(seconds, 365 * DAY))))
    fetcher.save()


@transaction.atomic
def _fail(fetcher: Fetcher, lookup: Lookup, failure: str) -> None:
    fetcher.failures_in_a_row += 1
    _pause(fetcher)
    lookup.attempts, lookup.failure = lookup.attempts + 1, failure
    lookup.due_at = clock.after(timedelta(minutes=4**lookup.attempts))
    lookup.finished_at = clock.now() if lookup.attempts >= MOST_ATTEMPTS else None
    lookup.save()


@transaction.atomic
def _refused(fetcher: Fetcher, lookup: Lookup, reply: client.Reply) -> None:
    lookup.failure = f"BrokerCheck answered {reply.status}."
    if reply.status in (403, 429):  # no fault of this lookup, so it keeps its place
        lookup.attempts, lookup.due_at, lookup.finished_at = lookup.attempts - 1, clock.now(), None
    lookup.save()
    if reply.status == 403:
        fetcher.stopped_by = lookup
        detail = "BrokerCheck answered 403. Nothing is fetched until you resume. Find out first why it refused."
        title = "Fetching from BrokerCheck has stopped"
        worklist.raise_task(STOPPED, lookup, title, detail, citation="BrokerCheck's terms", page=lookup, is_urgent=True)
    _pause(fetcher, reply.retry_after or (300 if reply.status == 429 else 0))


@transaction.atomic
def _succeed(fetcher: Fetcher, lookup: Lookup, answer: Answer) -> None:
    (record,) = records.store([records.Received(answer, clock.today())])
    # Another firm's lookup waits for its own request, or a quick answer would give this one away.
    same = Lookup.objects.filter(Q(firm=lookup.firm_id) | Q(firm=None), kind=lookup.kind, crd=lookup.crd)
    same.filter(Q(finished_at=None) | Q(pk=lookup.pk)).update(finished_at=clock.now(), record=record, failure="")
    fetcher.failures_in_a_row = 0
    _pause(fetcher)
