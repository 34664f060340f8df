from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from portal import clock
from portal.accounts.roles import FIRM_ADMINS, GATEWAYS, READERS
from portal.api import pagination
from portal.api.fields import EventPartyFilters, Input, WholeNumberFilter
from portal.api.views import ReadableResource, Resource
from portal.audit.models import Event
from portal.feed import backlog, changes, webhooks
from portal.feed.addresses import LONGEST_URL
from portal.feed.models import Delivery, DeliveryState, State, Webhook


@extend_schema_serializer(many=False)
class FeedSerializer(serializers.Serializer[Any]):
    results = changes.ChangeSerializer(many=True)
    next = serializers.URLField(allow_null=True, help_text="Null once you have caught up.")
    cursor = serializers.CharField(help_text="Keep this, and send it to get what has happened since.")
    today = serializers.DateField(help_text="The exchange's day.")
    is_complete = serializers.BooleanField(
        help_text="With this page, you have every change of authority through `today`. No timer has one left to write."
    )


class Changes(Resource):
    """What has changed, oldest first. A reader who keeps the cursor misses nothing and sees nothing twice."""

    serializer_class = changes.ChangeSerializer
    filterset_class = EventPartyFilters
    pagination_class = None
    access = dict.fromkeys(["list", "retrieve"], READERS | GATEWAYS)

    def collection(self) -> QuerySet[Any]:
        return Event.objects.select_related("firm", "person")

    @extend_schema(
        operation_id="changes_list",
        responses=FeedSerializer,
        filters=True,
        parameters=[
            OpenApiParameter("cursor", str, description="From an earlier answer, or `now` to skip the past."),
            OpenApiParameter("limit", int, description=f"Results per page, up to {pagination.LARGEST_PAGE}."),
            OpenApiParameter("types", str, description="With commas between, as in `filing,registration.activate`."),
        ],
    )
    def list(self, request: Request) -> Response:
        cursor, size = request.query_params.get("cursor") or "0", pagination.size_of(request)
        types = webhooks.read_types(request.query_params.get("types", "").replace(",", " ").split())
        # Before the feed is read, so that whatever a timer has written by now is in it.
        today, awaits_timer = clock.today(), backlog.awaits_timer()
        is_behind = changes.catch_up()
        stretch = changes.after(changes.position_of(cursor), size, types, self.filter_queryset)
        reached = changes.cursor_at(stretch.reached)
        following = replace_query_param(request.build_absolute_uri(), "cursor", reached)
        return Response(
            {
                "results": self.get_serializer(stretch.events, many=True).data,
                "next": following if stretch.has_more or is_behind else None,
                "cursor": reached,
                "today": today,
                "is_complete": not (awaits_timer or is_behind or stretch.has_more or backlog.cannot_be_sealed()),
            }
        )

    def retrieve(self, request: Request, pk: str) -> Response:
        return self.show(self.get_object())


class WebhookSerializer(serializers.ModelSerializer[Webhook]):
    owner = serializers.CharField(source="owner.email")

    class Meta:
        model = Webhook
        fields = ["id", "state", "url", "types", "owner", "pause_reason"]


class SecretWebhookSerializer(WebhookSerializer):
    secret = serializers.CharField(help_text="Shown this once.")

    class Meta(WebhookSerializer.Meta):
        fields = [*WebhookSerializer.Meta.fields, "secret"]


class WebhookInput(Input):
    url = serializers.CharField(max_length=LONGEST_URL)
    types = serializers.ListField(
        child=serializers.CharField(max_length=121),
        max_length=webhooks.MOST_TYPES,
        required=False,
        help_text="Such as `filing` or `registration.activate`. Every change, if left out.",
    )


class WebhookFilters(django_filters.FilterSet):
    state = django_filters.ChoiceFilter(choices=State.choices)


class Webhooks(ReadableResource):
    """Addresses to which the firm's changes are pushed, signed as Standard Webhooks."""

    serializer_class = WebhookSerializer
    filterset_class = WebhookFilters
    access = dict.fromkeys(
        ["list", "retrieve", "create", "pause", "resume", "test", "rotate_secret", "remove"], FIRM_ADMINS
    )

    def collection(self) -> QuerySet[Any]:
        return (Webhook.objects.all() if self.detail else webhooks.kept()).select_related("owner")

    @extend_schema(request=WebhookInput, responses={201: SecretWebhookSerializer})
    def create(self, request: Request) -> Response:
        webhook = webhooks.add(**self.read(WebhookInput), by=self.actor)
        return Response(SecretWebhookSerializer(webhook).data, status=201)

    @extend_schema(request=None, responses=SecretWebhookSerializer)
    @action(detail=True, methods=["post"], url_path="rotate-secret")
    def rotate_secret(self, request: Request, pk: str) -> Response:
        """For 24 hours, messages are signed with the old secret as well."""
        webhooks.rotate_secret(self.get_object(), by=self.actor, version=self.expected_version)
        return Response(SecretWebhookSerializer(self.get_queryset().get(pk=pk)).data)

    pause = ReadableResource.transition("pause", webhooks.pause)
    resume = ReadableResource.transition("resume", webhooks.resume)
    test = ReadableResource.transition("test", webhooks.test)
    remove = ReadableResource.transition("remove", webhooks.remove)


class AttemptSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    status = serializers.IntegerField(allow_null=True)
    error = serializers.CharField()
    milliseconds = serializers.IntegerField()


class DeliverySerializer(serializers.ModelSerializer[Delivery]):
    attempts = AttemptSerializer(many=True, source="log")

    class Meta:
        model = Delivery
        fields = ["id", "state", "webhook", "message_id", "size", "queued_at", "next_attempt_at", "attempts", "body"]


class DeliveryFilters(django_filters.FilterSet):
    webhook = WholeNumberFilter()
    state = django_filters.ChoiceFilter(choices=DeliveryState.choices)


class Deliveries(ReadableResource):
    """The messages of the last 30 days, newest first, each with its attempts."""

    serializer_class = DeliverySerializer
    filterset_class = DeliveryFilters
    access = {"list": FIRM_ADMINS, "retrieve": FIRM_ADMINS}

    def collection(self) -> QuerySet[Any]:
        return Delivery.objects.all()


ROUTES = {"changes": Changes, "webhooks": Webhooks, "webhook-deliveries": Deliveries}
