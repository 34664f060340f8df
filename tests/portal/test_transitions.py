import pytest
from django.apps import apps
from django_scopes import scopes_disabled

from membership.standing.models import Membership
from portal.workflow.models import StateField, Workflow

WORKFLOWS = [each for each in apps.get_models() if issubclass(each, Workflow)]


def test_no_status_can_be_assigned():
    assert len(WORKFLOWS) > 30
    for model in WORKFLOWS:
        assert isinstance(model._meta.get_field("state"), StateField), model
        with pytest.raises(AttributeError, match="not allowed"):
            model().state = "anything"


@pytest.mark.parametrize("fields", [None, ["state"]])
def test_a_record_can_still_be_read_again(world, fields, django_assert_num_queries):
    with scopes_disabled():
        membership = Membership.objects.first()
        Membership.objects.update(state="suspended")
        membership.refresh_from_db(fields=fields)
    with django_assert_num_queries(0):
        assert membership.state == "suspended"
