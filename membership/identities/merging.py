"""Making two records of one person into one, or moving one firm's record to the person whom it is really about."""

from collections import defaultdict
from datetime import date

from appeals.actions.models import AdverseAction
from membership.access.models import Placement
from membership.authority import announcing
from membership.authority.models import Authority, AuthoritySpan
from membership.identities.moving import Mover
from portal import clock
from portal.accounts.models import PROVISIONAL_NUMBERS_FROM, Person
from portal.accounts.roles import DECIDERS, Actor
from portal.audit import trail
from portal.db import bulk
from portal.notices import outbox
from portal.refusals import Conflict, Invalid, Problem
from portal.workflow.services import service
from registration.filings import endings
from registration.filings.models import Filing
from registration.history.outcome import StatusTimeline, precedence
from registration.people import notices, person_records, recomputing
from registration.people.models import Association, Registration
from registration.people.person_records import PersonRecord

# At a firm that filed both, these come from the record with the later filing.
AS_LAST_FILED = ["first_name", "middle_name", "last_name", "suffix", "email", "titles", "employed_on"]


@service
def merge(source: Person, target: Person, reason: str, *, by: Actor, firm_id: int | None = None) -> Mover:
    """`target` keeps its number. With a firm, only that firm's record moves, and `source` goes on as another person."""
    by.require(DECIDERS)
    if source.pk == target.pk:
        raise Invalid.because("same_record", "That is this very record.", "into")
    records = recomputing.lock_and_refresh([source.pk, target.pk])
    leaving, staying = records[source.pk], records[target.pk]
    source, target, former_crd = leaving.person, staying.person, leaving.person.crd
    moving = [each for each in leaving.all(Association) if firm_id in (None, each.firm_id)]
    if conflicts := _conflicts(leaving, staying, moving, firm_id):
        raise Conflict(*conflicts)

    pairs = [(each, kept) for each in moving if (kept := staying.at(each.firm_id))]
    # Only a number that the feed has given an answer for has to be withdrawn there.
    announced = [kept for each, kept in pairs if Authority.objects.filter(association=each).exists()]
    with Mover() as mover:
        for duplicate, kept in pairs:
            _join(duplicate, kept, mover)
        mover.person(source, target, firm_id)
    target.date_of_birth = target.date_of_birth or next((each.date_of_birth for each in moving), None)
    if firm_id is None:
        _retire(source, target)
    target.save()

    merged = person_records.load([target])[target.pk]
    for _, kept in pairs:
        _reconcile_registrations(merged, merged.find(kept))
    told = [association for each in moving if (association := merged.at(each.firm_id))]
    _record(source, target, former_crd, told, reason, by, is_whole=firm_id is None)
    recomputing.recompute([merged, person_records.load([source])[source.pk]], by=by)
    for kept in announced:
        announcing.withdraw_number(merged.find(kept), former_crd)
    return mover


def _conflicts(
    leaving: PersonRecord, staying: PersonRecord, moving: list[Association], firm_id: int | None
) -> list[Problem]:
    source, target, found = leaving.person, staying.person, []
    if source.merged_into_id or target.merged_into_id:
        found.append(Problem("merged", "One of these records has been merged already."))
    if target.is_provisional and not source.is_provisional:
        found.append(Problem("provisional", "Keep the record with the real CRD number: merge the other way."))
    # A firm's own date counts, since it would otherwise learn another person's.
    born = {each.date_of_birth for each in moving} if firm_id else {source.date_of_birth}
    if len({*born, target.date_of_birth} - {None}) > 1:
        message = "The birth dates differ. If this is one person, correct the wrong date first."
        found.append(Problem("birth_date_mismatch", message))
    if firm_id and AdverseAction.objects.filter(person=source, firm=firm_id).exists():
        message = "An adverse action was served on this firm about this record, so it cannot go to another person."
        found.append(Problem("adverse_action", message))
    for each in moving:
        both = [each, staying.at(each.firm_id)]
        if Placement.objects.filter(association__in=filter(None, both), ends_on=None).count() > 1:
            message = f"At {each.firm}, both trade for a sponsored participant. The firm must take one off first."
            found.append(Problem("placed_twice", message))
    return found


def _join(duplicate: Association, kept: Association, mover: Mover) -> None:
    """The firm filed both records."""
    last_filed = Filing.objects.filter(association__in=[duplicate, kept]).order_by("pk").last()
    earlier, later = (kept, duplicate) if last_filed and last_filed.association == duplicate else (duplicate, kept)
    since = later.registrations.order_by("filed_on").values_list("filed_on", flat=True).first() or clock.today()
    later_titles = [[max(day, since.isoformat()), titles] for day, titles in later.title_history]
    values = {name: getattr(later, name) for name in AS_LAST_FILED}
    values["title_history"] = sorted([*earlier.title_history, *later_titles], key=lambda entry: entry[0])
    with_ssn = later if later.ssn else earlier
    vars(kept).update(values, ssn=with_ssn.ssn, ssn_index=with_ssn.ssn_index)
    kept.save()
    duplicate.is_duplicate = True
    duplicate.save(update_fields=["is_duplicate"])
    # Recomputing stores the spans of both as one.
    AuthoritySpan.objects.filter(association=duplicate).delete()
    if Authority.objects.filter(association=kept).exists():
        Authority.objects.filter(association=duplicate).delete()
    mover.association(duplicate, kept)


def _reconcile_registrations(record: PersonRecord, association: Association) -> None:
    """Apply the U5s of both records together, and leave one live registration in each category."""
    today = clock.today()
    own = [
        (each, status_timeline)
        for each, status_timeline in record.status_timelines()
        if each.firm_id == association.firm_id
    ]
    for filing in Filing.objects.filter(association=association).order_by("pk"):
        record.add(filing)
    changed = endings.apply(record, association)
    if any(
        each in changed and status_timeline.is_live_on(each.terminated_on or date.min) for each, status_timeline in own
    ):
        raise Conflict.because(
            "u5_ends_other",
            f"At {association.firm}, the U5 on one record would end a registration on the other. If it was filed only "
            "to close the duplicate, set it aside first. If the person left, the firm files a U5 on both.",
        )
    bulk.update(changed, Registration.TERMINATION_FIELDS)
    association.save(update_fields=["left_on"])

    live: dict[str, list[tuple[Registration, StatusTimeline]]] = defaultdict(list)
    for each, status_timeline in own:
        if status_timeline.is_live_on(today):
            live[each.category].append((each, status_timeline))
    for held in live.values():
        best = max(held, key=lambda pair: precedence(pair[1].state_on(today)))
        Registration.close([each for each, _ in held if each is not best[0]], "duplicate", today)


def _retire(source: Person, target: Person) -> None:
    """Its number is set free, since a mistyped one may be someone else's."""
    target.duplicate_ids = [*(target.duplicate_ids or ()), *source.all_ids]
    Person.objects.filter(pk__in=source.all_ids).update(merged_into=target)
    source.crd, source.merged_into, source.duplicate_ids = PROVISIONAL_NUMBERS_FROM + source.pk, target, None
    source.save()


def _record(
    source: Person, target: Person, former_crd: int, told: list[Association], reason: str, by: Actor, is_whole: bool
) -> None:
    """A firm is told only of its own record's new number."""
    what = "The record" if is_whole else "One firm's part of the record"
    details = {"from_crd": former_crd, "into_crd": target.crd}
    for person in (source, target):
        summary = f"{what} numbered {former_crd} was merged into {target}"
        trail.record(person, "merged", summary, by=by, note=reason, details=details, internal=True)
    summary = f"CRD number {target.crd} recorded, in place of {former_crd}"
    for each in told:
        trail.record(each, "merged", summary, by=by)
    outbox.send(
        notices.letter(each, f"{each}: CRD number recorded", [f"{summary}. Use it from now on."])
        for each in told
        if not each.has_left
    )
