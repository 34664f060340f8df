"""What staff and firms do about a discrepancy, and the verification of passes that BrokerCheck confirms."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from membership.crd import attribution, comparing
from membership.crd.answers import INDIVIDUAL
from membership.crd.models import UNRESOLVED, Code, CrdRecord, Discrepancy
from portal import ssns
from portal.accounts.roles import DECIDERS, Actor
from portal.chunking import chunks
from portal.information_requests import asking
from portal.notices import outbox
from portal.refusals import Conflict
from portal.workflow.services import lock, service
from portal.workflow.transitions import perform
from registration.exams.models import ExamResult
from registration.people import facts, recomputing, screens
from registration.people.models import Association

CHUNK = 1000


@service
def resolve(discrepancy: Discrepancy, reason: str, *, by: Actor, version: int | None = None) -> None:
    perform(Discrepancy.resolve, [lock(discrepancy, version)], by=by, note=reason, reason=ssns.hidden(reason))


@service
def request(
    discrepancy: Discrepancy,
    message: str = "",
    items: Sequence[str] = (),
    due_on: date | None = None,
    *,
    by: Actor,
    version: int | None = None,
) -> None:
    """The firm gets the items alone, since what is on file can come from another firm."""
    discrepancy = lock(discrepancy, version)
    message = asking.as_text(items := asking.items_of(message, items))
    perform(Discrepancy.request, [discrepancy], by=by, note=message, message=message)
    asked = asking.send(discrepancy, items, due_on, by=by)
    paragraphs = [message, f"{asking.when_due(asked)} Or correct the record by a filing.", attribution.TEXT]
    subject = f"The exchange has a question about {discrepancy.about}"
    outbox.send([outbox.Letter(subject, paragraphs, discrepancy.firm_id, path=asked.path, is_legal=False)])


@service
def answer(discrepancy: Discrepancy, message: str, *, by: Actor, version: int | None = None) -> None:
    perform(Discrepancy.answer, [lock(discrepancy, version)], by=by, note=message, reply=ssns.hidden(message))


def holding_up(person: Any, firm: Any) -> list[QuerySet[Discrepancy]]:
    """What keeps a filing out of bulk approval: any about the person, and a firm that is no active broker-dealer."""
    unresolved = Discrepancy.objects.filter(state__in=UNRESOLVED)
    of_firm = unresolved.filter(firm=firm, person=None, code__in=[Code.NOT_FOUND, Code.FIRM_INACTIVE])
    return [unresolved.filter(person=person), of_firm]


def confirmed_passes(among: QuerySet[ExamResult] | None = None) -> Iterator[ExamResult]:
    """Reports that await verification, where BrokerCheck has that pass on that day under the name that was filed."""
    on_hand = CrdRecord.current(INDIVIDUAL)
    reported = screens.awaiting(ExamResult.objects.all() if among is None else among).filter(
        Exists(on_hand.filter(crd=OuterRef("person__crd"))), passed=True
    )
    keys = iter(list(reported.order_by("pk").values_list("pk", flat=True)))
    for chunk in chunks(keys, CHUNK):
        results = list(screens.named(ExamResult.objects.filter(pk__among=chunk)).order_by("pk"))
        records = {each.crd: each for each in on_hand.filter(crd__among={each.person.crd for each in results})}
        filed = Association.objects.filter(person__among={each.person_id for each in results}).defer("ssn")
        names = {(each.firm_id, each.person_id): each for each in filed}
        for result in results:
            record, name = records[result.person.crd], names.get((result.firm_id or 0, result.person_id))
            check = comparing.check_pass(result.exam, result.taken_on, record)
            # With a mistyped CRD number, the pass would be someone else's.
            is_theirs = record.individual and name and comparing.has_name(record.individual, name)
            if is_theirs and check.is_known and not check.code:
                yield result


@service
def verify_confirmed(results: Sequence[ExamResult], *, by: Actor) -> None:
    """All of them, or none if any is no longer confirmed."""
    by.require(DECIDERS)
    recomputing.lock_and_refresh(each.person_id for each in results)
    keys = {each.pk for each in results}
    if others := keys - {each.pk for each in confirmed_passes(ExamResult.objects.filter(pk__among=keys))}:
        message = f"None was verified, because result {min(others)} is decided or is not confirmed by BrokerCheck."
        raise Conflict.because("not_confirmed", message)
    facts.verify_all(results, by=by)
