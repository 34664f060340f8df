"""Merging through the API, as an action on a firm's person."""

from typing import Any

from rest_framework import serializers

from membership.identities import merging, previews
from portal.accounts.models import Person
from portal.accounts.roles import Actor
from portal.api import fields
from portal.refusals import NotFound
from portal.workflow.services import service


class MergeInput(fields.ReasonInput):
    into = fields.CrdField(help_text="The CRD number of the record to keep.")
    dry_run = serializers.BooleanField(default=False)


class AnswerChangeSerializer(serializers.Serializer[Any]):
    firm = serializers.CharField()
    before = serializers.CharField()
    after = serializers.CharField()
    is_different = serializers.BooleanField()


class MergePreviewSerializer(serializers.Serializer[Any]):
    conflicts = serializers.ListField(child=serializers.CharField(), help_text="Each of these stops the merge.")
    cautions = serializers.ListField(child=serializers.CharField())
    moves = serializers.ListField(child=serializers.CharField())
    changes = AnswerChangeSerializer(many=True, help_text="Each firm's answer today.")
    past_days = serializers.ListField(child=serializers.CharField())


@service
def merge(source: Person, *, into: int, reason: str, dry_run: bool, by: Actor) -> Any:
    if not (target := Person.objects.filter(crd=into, associations__isnull=False).first()):
        raise NotFound.because("unknown_person", "No one with that number is on record.", "into")
    preview = previews.of([source, target], lambda: merging.merge(source, target, reason, by=by))
    if not dry_run:
        merging.merge(source, target, reason, by=by)
    return MergePreviewSerializer(preview).data
