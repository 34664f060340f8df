"""Working out who a firm means, without telling it anything about them."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from dateutil.relativedelta import relativedelta
from django.db import connection

from portal import clock, encryption
from portal.accounts.models import PROVISIONAL_NUMBERS_FROM, Person
from portal.refusals import Invalid
from registration.people.models import Association, Registration
from registration.people.person_records import PersonRecord

YOUNGEST = 14


class Stranger(NamedTuple):
    """Someone given without a CRD number."""

    firm_id: int
    first_name: str
    last_name: str
    date_of_birth: date
    ssn: str = ""


def people_with(crds: Iterable[int], create: Iterable[int] = ()) -> dict[int, int]:
    """Primary keys by CRD number. Provisional numbers are only ever given out here, never made up by a caller."""
    new = sorted(crd for crd in set(create) if crd <= PROVISIONAL_NUMBERS_FROM)
    # Two firms can file the same newcomer at once; the second waits here and then finds the row.
    Person.objects.bulk_create([Person(crd=crd) for crd in new], ignore_conflicts=True, batch_size=5000)
    return dict(Person.objects.filter(crd__in=set(crds), merged_into=None).values_list("crd", "pk"))


def people_for(strangers: Sequence[Stranger]) -> list[int]:
    """A primary key for each: of the person on record with that SSN, or name at that firm, or else a new one."""
    if not strangers:
        return []
    indexes = {index: each.ssn for each in strangers if each.ssn for index in encryption.blind_indexes(each.ssn)}
    by_ssn = Association.objects.filter(ssn_index__in=indexes).order_by("-pk")
    known: dict[object, int] = {indexes[each.ssn_index]: each.person_id for each in by_ssn}
    namesakes = Association.objects.filter(
        firm__in={each.firm_id for each in strangers}, date_of_birth__in={each.date_of_birth for each in strangers}
    )
    for each in namesakes:
        known[_name_key(Stranger(each.firm_id, each.first_name, each.last_name, each.date_of_birth))] = each.person_id

    spare = iter(_new_keys(len(strangers)))
    keys, new = [], []
    for stranger in strangers:
        if not (key := known.get(stranger.ssn) or known.get(_name_key(stranger))):
            key = known[_name_key(stranger)] = next(spare)
            new.append(Person(pk=key, crd=PROVISIONAL_NUMBERS_FROM + key))
        if stranger.ssn:
            known[stranger.ssn] = key
        keys.append(key)
    Person.objects.bulk_create(new, batch_size=5000)
    return keys


def require_working_age(born: date) -> None:
    if born + relativedelta(years=YOUNGEST) > clock.today():
        raise Invalid.because(
            "impossible_date", f"This would make the person under {YOUNGEST}. Check the year.", "date_of_birth"
        )


def check_birth_date(person_record: PersonRecord, given: date) -> None:
    """The date on record binds while any filing stands; a denied or withdrawn one may have been the mistake."""
    binds = any(each.approved_on or each.is_unclosed for each in person_record.all(Registration))
    if binds and given != person_record.person.date_of_birth:
        raise birth_date_mismatch()


def birth_date_mismatch() -> Invalid:
    return Invalid.because(
        "birth_date_mismatch",
        "The birth date does not match the record. Check it and the CRD number; if both are right, ask the exchange.",
        "date_of_birth",
    )


def _name_key(stranger: Stranger) -> object:
    return (stranger.firm_id, stranger.first_name.casefold(), stranger.last_name.casefold(), stranger.date_of_birth)


def _new_keys(number: int) -> list[int]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)",
            [Person._meta.db_table, number],
        )
        return [row[0] for row in cursor.fetchall()]
