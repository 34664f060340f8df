from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.models import Firm
from portal.accounts.roles import DECIDERS, FILERS, OVERSEERS
from portal.api.fields import (
    CrdField,
    DateField,
    FirmCrdField,
    FirmFilters,
    Input,
    TextField,
    UploadField,
    WholeNumberFilter,
)
from portal.api.parsing import BoundedJSONParser
from portal.api.views import ReadableResource
from portal.information_requests import asking, replying, selectors, subjects
from portal.information_requests.inputs import AskInput
from portal.information_requests.models import READERS_OF_REQUESTS, InformationRequest, RequestItem, SavedWording, State
from portal.refusals import NotFound


class RequestItemSerializer(serializers.ModelSerializer[RequestItem]):
    reply = serializers.SerializerMethodField(help_text="Staff see it once the request is answered.")
    documents = serializers.SerializerMethodField(help_text="The ids of the files that go with the reply.")

    class Meta:
        model = RequestItem
        fields = ["number", "text", "reply", "documents"]

    def get_reply(self, item: RequestItem) -> str:
        return (item.reply or item.draft) if self._is_shown(item) else ""

    def get_documents(self, item: RequestItem) -> list[int]:
        return [each.document_id for each in item.attachments.all() if self._is_shown(item)]

    def _is_shown(self, item: RequestItem) -> bool:
        return bool(item.request.answered_on or self.context["view"].actor.is_filer)


class InformationRequestSerializer(serializers.ModelSerializer[InformationRequest]):
    firm_crd = FirmCrdField()
    items = RequestItemSerializer(many=True)

    class Meta:
        model = InformationRequest
        fields = [
            *("id", "state", "firm_crd", "subject_type", "subject_id", "about", "items", "note"),
            *("requested_on", "due_on", "answered_on", "closed_on"),
        ]


class InformationRequestFilters(FirmFilters):
    state = django_filters.ChoiceFilter(choices=State.choices)
    subject_type = django_filters.CharFilter()
    subject_id = WholeNumberFilter()


class AskFirmInput(AskInput):
    firm_crd = CrdField()


class DueDateInput(Input):
    due_on = DateField()


class ItemReplyInput(Input):
    item = serializers.IntegerField(min_value=1, max_value=asking.MOST_ITEMS, help_text="The item's `number`.")
    text = TextField(required=False, allow_blank=True)
    file = UploadField(required=False)
    remove_document = serializers.IntegerField(required=False, min_value=1, max_value=2**62)


def _save_reply(request: InformationRequest, item: int, *, by: Any, version: int | None, **given: Any) -> None:
    files, removed = ([given[name]] if name in given else [] for name in ("file", "remove_document"))
    replying.save(request, {item: replying.Reply(given.get("text"), files, removed)}, by=by, version=version)


class InformationRequests(ReadableResource):
    """What the exchange has asked a firm for. `reply` saves one item's answer, and `send` sends them all."""

    serializer_class, filterset_class = InformationRequestSerializer, InformationRequestFilters
    parser_classes = [BoundedJSONParser, MultiPartParser]
    access = dict.fromkeys(["list", "retrieve"], READERS_OF_REQUESTS) | dict.fromkeys(["reply", "send"], FILERS)
    access |= dict.fromkeys(["create", "ask_again", "reschedule", "close"], DECIDERS)

    def collection(self) -> QuerySet[Any]:
        return selectors.with_items(InformationRequest.objects.select_related("firm"))

    @extend_schema(request=AskFirmInput, responses={201: InformationRequestSerializer})
    def create(self, request: Request) -> Response:
        """Ask any firm. To ask about an application or a filing, use its `request-information`."""
        body = self.read(AskFirmInput)
        kind = next(each for each in subjects.kinds().values() if not each.waiting_state)
        firm = Firm.on_record().filter(crd=body.pop("firm_crd"))
        if not (subject := kind.model._default_manager.filter(firm__in=firm).first()):
            raise NotFound.because("unknown_firm", "No firm with that CRD number is on record.", "firm_crd")
        kind.ask(subject, **body, by=self.actor)
        return self.answer(selectors.about(subject)[0], status=201)

    @extend_schema(request=AskInput, responses={201: InformationRequestSerializer})
    @action(detail=True, methods=["post"], url_path="ask-again")
    def ask_again(self, request: Request, pk: str) -> Response:
        """Closes this request, and returns the new one."""
        asked = asking.ask_again(self.get_object(), **self.read(AskInput), by=self.actor, version=self.expected_version)
        return self.answer(asked, status=201)

    reply = ReadableResource.transition("reply", _save_reply, ItemReplyInput)
    send = ReadableResource.transition("send", replying.answer)
    reschedule = ReadableResource.transition("reschedule", asking.reschedule, DueDateInput)
    close = ReadableResource.transition("close", asking.close)


class SavedWordingSerializer(serializers.ModelSerializer[SavedWording]):
    class Meta:
        model = SavedWording
        fields = ["id", "text"]


class SavedWordingInput(Input):
    text = TextField()


class SavedWordings(ReadableResource):
    """Items that staff often ask for."""

    serializer_class = SavedWordingSerializer
    access = dict.fromkeys(["list", "retrieve"], OVERSEERS) | dict.fromkeys(["create", "change", "remove"], DECIDERS)

    def collection(self) -> QuerySet[Any]:
        return SavedWording.objects.all()

    @extend_schema(request=SavedWordingInput, responses={201: SavedWordingSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(asking.save_wording(**self.read(SavedWordingInput), by=self.actor), status=201)

    change = ReadableResource.transition("change", asking.change_wording, SavedWordingInput)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def remove(self, request: Request, pk: str) -> Response:
        response = self.show(saved := self.get_object())
        asking.remove_wording(saved, by=self.actor)
        return response


ROUTES = {"information-requests": InformationRequests, "saved-wording": SavedWordings}
