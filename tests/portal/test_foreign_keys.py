import pytest
from django.db import IntegrityError, transaction

from portal import clock
from portal.db import bulk, foreign_keys
from portal.notices.models import Notice

pytestmark = pytest.mark.django_db


def store_an_orphan():
    bulk.insert([bulk.new(Notice, firm_id=10**9, subject="For no firm", issued_at=clock.now())])


def test_a_missing_row_is_reported_as_the_work_ends():
    with pytest.raises(IntegrityError, match="firm_id"), transaction.atomic(), foreign_keys.early_checks():
        with foreign_keys.checked_meanwhile():
            pass
        store_an_orphan()  # accepted, since checks are deferred again
        with foreign_keys.checked_meanwhile():
            has_worked = True
    assert has_worked


def test_other_transactions_may_still_store_rows_in_any_order():
    with transaction.atomic():
        store_an_orphan()
        with foreign_keys.checked_meanwhile():
            pass
        assert Notice._base_manager.count() == 1
        transaction.set_rollback(True)
