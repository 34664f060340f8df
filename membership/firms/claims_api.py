from typing import Any

import django_filters
from django.db.models import QuerySet
from rest_framework import serializers

from membership.firms import claims
from membership.standing.models import Claim, ClaimState
from portal.accounts.roles import DECIDERS, OVERSEERS
from portal.api.fields import FirmCrdField, MessageInput, WholeNumberFilter
from portal.api.views import ReadableResource


class ClaimSerializer(serializers.ModelSerializer[Claim]):
    firm_crd = FirmCrdField(source="holder.crd")
    claimant = serializers.CharField(source="claimant.email")

    class Meta:
        model = Claim
        fields = ["id", "state", "firm_crd", "claimant", "explanation", "made_on"]


class ClaimFilters(django_filters.FilterSet):
    state = django_filters.ChoiceFilter(choices=ClaimState.choices)
    firm_crd = WholeNumberFilter("holder__crd")


class Claims(ReadableResource):
    """Disputes over a firm's CRD number. They are made on the sign-up page, by people who have no token."""

    serializer_class = ClaimSerializer
    filterset_class = ClaimFilters
    access = {"list": OVERSEERS, "retrieve": OVERSEERS, "answer_claim": DECIDERS}

    def collection(self) -> QuerySet[Any]:
        return Claim.objects.select_related("holder", "claimant")

    answer_claim = ReadableResource.transition("answer_claim", claims.answer, MessageInput)
