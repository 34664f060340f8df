from datetime import date

import pytest
from django.db import IntegrityError, transaction
from django_scopes import scopes_disabled

from portal.accounts.models import Person
from portal.audit import trail
from portal.db import bulk
from registration.filings.models import Filing
from registration.people.models import Association
from tests.world import ACME

AWKWARD = 'a\tb\nc\\N \\. "d" {e,f} NULL %s é'


@pytest.fixture
def given(world):
    with scopes_disabled():
        names = {"first_name": AWKWARD, "last_name": "", "ssn": "078051120", "titles": [AWKWARD[:20], "NULL"]}
        yield {"firm": world.firms[ACME], "date_of_birth": date(1980, 6, 15), **names}


def stored(record):
    fresh = type(record).objects.get(pk=record.pk)
    return [getattr(fresh, field.attname) for field in record._meta.fields]


def test_rows_are_stored_as_django_would_store_them(world, given):
    association = bulk.new(Association, person=(person := Person(crd=5)), **given)
    with pytest.raises(ValueError, match="must be stored before"), transaction.atomic():
        bulk.insert([bulk.new(Association, person=person, **given)])
    bulk.insert([person])
    bulk.insert([association])
    by_django = Association.objects.create(person=Person.objects.create(crd=6), **given)
    assert stored(association)[3:] == stored(by_django)[3:]

    event = trail.event(association, "x", AWKWARD, by=world.acme.actor, details={AWKWARD: [AWKWARD, None]})
    bulk.insert([event])
    association.last_name, association.ssn, association.titles = AWKWARD, "219099999", ["{", AWKWARD[:9]]
    bulk.update([association], ["last_name", "ssn", "titles", "left_on"])
    for record in (association, event):
        assert stored(record) == [getattr(record, field.attname) for field in record._meta.fields]
    with pytest.raises(IntegrityError), transaction.atomic():
        bulk.insert([Person(crd=5)])


def test_new_makes_what_the_constructor_makes(given):
    for model, fields in ((Association, given), (Filing, {"firm": given["firm"], "signed_copy": None, "person_id": 4})):
        quick, usual = vars(bulk.new(model, **fields)), vars(model(**fields))
        assert quick.pop("_state").fields_cache == usual.pop("_state").fields_cache
        assert quick == usual
    assert bulk.new(Association).titles is not bulk.new(Association).titles
    with pytest.raises(TypeError):
        bulk.new(Association, frist_name="Pat")
