"""An outside Principal's time to pass waits for the filing fee (R4). Invoices are kept in the layer above."""

from collections.abc import Sequence
from datetime import date

from portal.accounts.roles import Actor
from portal.db import bulk
from registration.people import recomputing
from registration.people.models import Registration


def mark_paid(filing_ids: Sequence[int], on: date | None, *, by: Actor) -> None:
    """With no day, the fee is owed again."""
    owing = Registration.objects.filter(filing__in=filing_ids, owes_fee=True)
    person_records = recomputing.lock_and_refresh(owing.values_list("person_id", flat=True))
    wanted = set(filing_ids)
    paid = [
        r for each in person_records.values() for r in each.all(Registration) if r.owes_fee and r.filing_id in wanted
    ]
    for registration in paid:
        registration.fee_paid_on = on
    bulk.update(paid, ["fee_paid_on"])
    recomputing.recompute(person_records.values(), by=by)
