from django.db.models import QuerySet

from appeals.actions.models import AdverseAction
from portal.audit import trail


def against(subject: trail.Subject) -> QuerySet[AdverseAction]:
    """The actions in the caller's scope that were taken on this record, oldest first."""
    return AdverseAction.objects.filter(subject_type=trail.type_of(subject), subject_id=subject.pk).order_by("pk")
