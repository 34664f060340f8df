from typing import Any

import django_filters
from django.db.models import QuerySet
from rest_framework import serializers

from portal.accounts.roles import DECIDERS, OVERSEERS
from portal.api.fields import FirmCrdField, FirmFilters, ReasonInput
from portal.api.views import ReadableResource
from portal.worklist import services
from portal.worklist.models import State, Task


class TaskSerializer(serializers.ModelSerializer[Task]):
    firm_crd = FirmCrdField()

    class Meta:
        model = Task
        fields = [
            *("id", "state", "kind", "title", "detail", "citation", "firm_crd", "subject_type", "subject_id"),
            *("is_urgent", "is_for_cro", "raised_on", "closed_on"),
        ]


class TaskFilters(FirmFilters):
    state = django_filters.ChoiceFilter(choices=State.choices)
    kind = django_filters.CharFilter()


class Tasks(ReadableResource):
    """What staff must look at: arrears, deficiencies, mandatory cancellations and the like."""

    serializer_class = TaskSerializer
    filterset_class = TaskFilters
    access = {"list": OVERSEERS, "retrieve": OVERSEERS, "finish": DECIDERS}

    def collection(self) -> QuerySet[Any]:
        return Task.objects.select_related("firm")

    finish = ReadableResource.transition("finish", services.finish, ReasonInput)


ROUTES = {"tasks": Tasks}
