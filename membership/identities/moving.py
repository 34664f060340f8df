"""Pointing the rows of one record at another. Models are found by their keys, so a new one needs no line here."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import IntegrityError, connection, transaction
from django.db.models import F, Model, QuerySet

from portal.accounts.models import Person
from portal.audit import trail
from portal.db import bulk
from portal.deadlines.models import Deadline
from registration.education.models import CeCycle
from registration.filings.models import MERGING, Filing
from registration.people.models import Association


class Mover:
    def __init__(self) -> None:
        # By model, the keys of the rows that moved, and how many could not since the other record has their like.
        self.moved: dict[type[Model], set[int]] = {}
        self.left: Counter[type[Model]] = Counter()
        self._staying: set[tuple[type[Model], int]] = set()

    def __enter__(self) -> "Mover":
        self._allow("on")
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if not error:  # otherwise the rollback turns it off
            self._allow("off")

    def person(self, source: Person, target: Person, firm_id: int | None) -> None:
        """Everything, or only what belongs to one firm."""
        for model, name in _referring_to(Person):
            rows = model._base_manager.filter(**{name: source})
            if model is Association:
                rows = rows.filter(is_duplicate=False)
            if firm_id is None or _has(model, "firm"):
                self._move(rows.filter(firm=firm_id) if firm_id else rows, **{name: target})
        owned = Deadline.objects.filter(owner_type=trail.type_of(Person), owner_id=source.pk, person=target)
        owned.update(owner_id=target.pk)
        if firm_id is None:
            self._subjects(source, target)

    def association(self, duplicate: Association, kept: Association) -> None:
        self._filings(duplicate, kept)
        for model, name in _referring_to(Association):
            self._move(model._base_manager.filter(**{name: duplicate}), **{name: kept})
        self._subjects(duplicate, kept)

    def _filings(self, duplicate: Association, kept: Association) -> None:
        """Their versions are counted again, in the order in which they came."""
        both = Filing.objects.filter(association__in=[duplicate, kept])
        filings, counts = list(both.order_by("pk")), Counter[str]()
        chains: dict[tuple[int, int], int] = {}
        both.update(number=F("number") + len(filings))  # clear of the numbers that are about to be given
        for each in filings:
            counts[each.form] += 1
            each.number = counts[each.form]
            if each.chain:
                each.chain = chains.setdefault((each.association_id, each.chain), each.number)
            each.association = kept
        bulk.update(filings, ["association", "number", "chain"])

    def _subjects(self, old: Model, new: Model) -> None:
        for model in apps.get_models():
            if _has(model, "subject_type") and _has(model, "subject_id") and _can_move(model):
                rows = model._base_manager.filter(subject_type=trail.type_of(old), subject_id=old.pk)
                for key in rows.values_list("pk", flat=True):
                    _try_to_update(rows.filter(pk=key), subject_id=new.pk)

    def _move(self, rows: QuerySet[Any], **values: Any) -> None:
        model = rows.model
        keys = [key for key in rows.values_list("pk", flat=True) if (model, key) not in self._staying]
        if keys and not _try_to_update(rows.filter(pk__in=keys), **values):
            staying = [key for key in keys if not _try_to_update(rows.filter(pk=key), **values)]
            self._staying |= {(model, key) for key in staying}
            self.left[model] += len(staying)
            keys = [key for key in keys if key not in staying]
        if keys:
            self.moved.setdefault(model, set()).update(keys)

    def _allow(self, setting: str) -> None:
        with connection.cursor() as cursor:
            cursor.execute("SELECT set_config(%s, %s, true)", [MERGING, setting])


def _try_to_update(rows: QuerySet[Any], **values: Any) -> bool:
    try:
        with transaction.atomic():
            rows.update(**values)
    except IntegrityError:
        return False
    return True


def _referring_to(target: type[Model]) -> Iterator[tuple[type[Model], str]]:
    for model in filter(_can_move, apps.get_models()):
        yield from ((model, each.name) for each in model._meta.concrete_fields if each.related_model is target)


def _can_move(model: type[Model]) -> bool:
    """An append-only row stays where it is. CE windows are worked out again for each record."""
    return model is Filing or not (getattr(model._meta, "triggers", None) or model in (Person, CeCycle))


def _has(model: type[Model], name: str) -> bool:
    return any(each.name == name for each in model._meta.concrete_fields)
