"""What a merge or a correction would do, found by doing it and taking it back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, Model

from membership.authority import answers
from membership.authority.models import Authority, AuthoritySpan, CorrectedAnswer, describe
from membership.identities.moving import Mover
from portal import clock, wording
from portal.accounts.models import Person
from portal.refusals import Refusal
from portal.workflow.services import service
from registration.people.models import Association, RegistrationSpan

# Worked out from the rest, so not worth listing.
DERIVED = (Association, Authority, AuthoritySpan, RegistrationSpan, CorrectedAnswer)


class Change(NamedTuple):
    firm: str
    before: str
    after: str
    is_different: bool


@dataclass
class Preview:
    # Each of these stops it.
    conflicts: list[str] = field(default_factory=list)
    # Differences that staff should weigh.
    cautions: list[str] = field(default_factory=list)
    moves: list[str] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    past_days: list[str] = field(default_factory=list)


@service
def of(people: Sequence[Person], act: Callable[[], Mover | None]) -> Preview:
    associations = list(Association.objects.filter(person__in=people).select_related("firm", "person").order_by("pk"))
    preview, today = Preview(cautions=list(_differences(associations))), clock.today()
    before = answers.answers(associations, today)
    last = CorrectedAnswer.objects.aggregate(last=Max("pk"))["last"] or 0
    try:
        mover = act()  # a service, so a refusal leaves nothing behind
    except Refusal as refusal:
        preview.conflicts = [str(each) for each in refusal.problems]
        return preview
    now = list(Association.objects.filter(pk__in=before).select_related("person"))
    after = answers.answers(now, today)
    for each in associations:
        result = next((e for e in now if e.pk == each.pk), None) or next(e for e in now if e.firm_id == each.firm_id)
        was, will_be = before[each.pk].may, after[result.pk].may
        old, new = (f"{who.person}: {describe(may).lower()}" for who, may in ((each, was), (result, will_be)))
        preview.changes.append(Change(str(each.firm), old, new, is_different=was != will_be))
    corrected = CorrectedAnswer.objects.filter(pk__gt=last, association__in=now)
    preview.past_days = [f"{each.firm}: {each}." for each in corrected]
    if mover:
        preview.moves = [_counted(model, len(keys)) for model, keys in mover.moved.items() if model not in DERIVED]
        preview.cautions += [
            f"{_counted(model, number)} cannot move, since the other record has the same."
            for model, number in mover.left.items()
            if number and model not in DERIVED
        ]
    transaction.set_rollback(True)
    return preview


def _differences(associations: Sequence[Association]) -> Iterator[str]:
    if len({each.last_name.casefold() for each in associations}) > 1:
        yield f"The names differ: {wording.listed(dict.fromkeys(map(str, associations)))}."
    if len({each.ssn for each in associations if each.ssn}) > 1:
        yield "The Social Security numbers differ."


def _counted(model: type[Model], number: int) -> str:
    return f"{number:,} {model._meta.verbose_name if number == 1 else model._meta.verbose_name_plural}"
