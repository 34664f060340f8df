"""Which rows of a table belong to a firm's or a person's record for a period. It runs outside the scopes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.apps import apps
from django.db.models import DateField, DateTimeField, Q, QuerySet

from portal import clock
from portal.accounts.models import Firm, Person
from registration.people.models import Association

# A row that has some of these columns, and a day in none of them, is still going on.
ENDINGS = {"ends_on", "ended_on", "closed_on", "left_on", "cured_on", "settled_on", "revoked_on", "terminated_on"}
ALWAYS = Q(pk__isnull=False)


class Subject(NamedTuple):
    firm: Firm
    # With None, it is the whole firm.
    association: Association | None = None
    since: date | None = None
    until: date | None = None

    @property
    def people(self) -> QuerySet[Association]:
        at_firm = Association.objects.filter(firm=self.firm)
        return at_firm.filter(pk=self.association.pk) if self.association else at_firm


@dataclass(frozen=True)
class Table:
    """A model's rows as one CSV file. Whose a row is follows from its `firm`, `person` and `association` keys."""

    name: str
    label: str
    # For a row that belongs to whomever another does: that table, which its key of this name leads to.
    parent: "tuple[str, Table] | None" = None
    # For a row whose keys do not say whose it is. None means that this subject has no such rows.
    whose: Callable[[Subject], Q | None] | None = None
    only: Q | Callable[[], Q] = ALWAYS
    # The rows that still hold after their last date, where `ENDINGS` does not tell.
    ongoing: Q | Callable[[], Q] | None = None
    also_in_period: Callable[[Subject], Q] = lambda subject: Q()
    # A row of the firm's that a person's record needs too.
    is_background: bool = False
    omitted: Sequence[str] = ()
    # An encrypted column is left out unless it is named here.
    decrypted: Sequence[str] = ()

    @property
    def model(self) -> Any:
        return apps.get_model(self.label)

    @property
    def root(self) -> "Table":
        return self.parent[1].root if self.parent else self

    def rows(self, subject: Subject) -> QuerySet[Any]:
        return self.all_rows(subject).filter(self._in_period(subject)).order_by("pk")

    def all_rows(self, subject: Subject) -> QuerySet[Any]:
        whose = self._whose(subject._replace(association=None) if self.is_background else subject)
        rows: QuerySet[Any] = self.model._base_manager.all()
        return rows.none() if whose is None else rows.filter(whose, _called(self.only))

    def _whose(self, subject: Subject) -> Q | None:
        if self.whose:
            return self.whose(subject)
        if self.parent:
            return Q((f"{self.parent[0]}__in", self.parent[1].all_rows(subject)))
        keys = {field.name: field for field in self.model._meta.concrete_fields if field.is_relation}
        if "person" in keys:
            theirs = Q(person__in=subject.people.values("person"))
            if getattr(self.model._meta, "triggers", None):  # append-only rows stay with a record that was merged
                theirs |= Q(person__in=Person.objects.filter(merged_into__in=subject.people.values("person")))
            if "firm" not in keys:
                return theirs
            filed_here = Q(firm=subject.firm) & (theirs if subject.association else Q())
            # With no firm, it is the exchange's own record of the person.
            return filed_here | Q(theirs, firm=None) if keys["firm"].null else filed_here
        if "association" in keys and (subject.association or "firm" not in keys):
            return Q(association__in=subject.people)
        firms_own = Q(firm=subject.firm)
        return None if subject.association else firms_own

    def _in_period(self, subject: Subject) -> Q:
        """A row lasts from its first date to its last, and counts if any of those days is in the period."""
        if not (subject.since or subject.until):
            return Q()
        fields = self.model._meta.concrete_fields
        dates = [
            each for each in fields if isinstance(each, DateField) and each.name not in ("date_of_birth", *self.omitted)
        ]
        may_lack_dates = all(each.null for each in dates)
        if may_lack_dates and self.parent:
            return Q((f"{self.parent[0]}__in", self.parent[1].rows(subject)))
        if not dates:
            return Q()
        within = Q()
        if subject.until:
            after = subject.until + timedelta(days=1)
            within &= Q(*((f"{each.name}__lt", _bound(each, after)) for each in dates), _connector=Q.OR)
        if subject.since:
            lasted = Q(*((f"{each.name}__gte", _bound(each, subject.since)) for each in dates), _connector=Q.OR)
            unended = Q(*((each.name, None) for each in dates if each.null and each.name in ENDINGS))
            within &= lasted | (unended if self.ongoing is None else _called(self.ongoing))
        undated = Q(*((each.name, None) for each in dates)) if may_lack_dates else Q()
        return within | undated | self.also_in_period(subject)


def _called(condition: Q | Callable[[], Q]) -> Q:
    return condition if isinstance(condition, Q) else condition()


def _bound(field: Any, day: date) -> date:
    return clock.start_of(day) if isinstance(field, DateTimeField) else day
