"""Drafts, and the person's review of one. A system that has a whole filing posts it to `filings/` instead."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import FileResponse
from django_scopes import scopes_disabled
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import IntegerField

from portal import clock, ssns
from portal.accounts.access import firm_of, user_of
from portal.accounts.roles import EVERYONE, FILERS, INDIVIDUALS, NEWCOMERS
from portal.api import fields
from portal.api.fields import Input
from portal.api.steps import read_answers
from portal.api.views import ReadableResource, Resource
from portal.pages.steps import Status, Step, Typed
from portal.workflow.transitions import check
from registration.drafts import checking, own_part, services, signing
from registration.drafts.models import Draft, Kind, State
from registration.drafts.plan import Plan
from registration.drafts.views import draft_pdf
from registration.filings.disclosures import DOCUMENTS
from registration.people import claiming
from registration.people.selectors import association_by_numbers

_PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}


class DraftSummarySerializer(serializers.ModelSerializer[Draft]):
    individual_crd = fields.IndividualCrdField(source="association.person.crd")

    class Meta:
        model = Draft
        fields = ["id", "state", "kind", "about", "individual_crd", "started_on", "signed_copy", "filing"]


class DraftStepSerializer(serializers.Serializer[Step]):
    key = serializers.CharField()
    title = serializers.CharField()
    status = serializers.ChoiceField(Status.choices)
    field_names = serializers.SerializerMethodField()
    answers = serializers.SerializerMethodField(help_text="As they were saved, with any SSN masked.")
    faults = serializers.SerializerMethodField(help_text="By field; `__all__` is the step as a whole.")

    def get_field_names(self, step: Step) -> list[str]:
        return [name for name in step.form.fields if name not in ("signed_copy", "drop_copy", "attachments")]

    def get_answers(self, step: Step) -> dict[str, Any]:
        saved = dict(step.saved or {})
        return saved | {"ssn": ssns.masked(saved["ssn"])} if saved.get("ssn") else saved

    def get_faults(self, step: Step) -> dict[str, list[str]]:
        errors = {} if step.saved is None else step.form.errors
        return {name: [str(message) for message in messages] for name, messages in errors.items()}


class DraftSerializer(DraftSummarySerializer):
    steps = serializers.SerializerMethodField()
    objection = serializers.SerializerMethodField(help_text="What the person says is wrong.")

    class Meta(DraftSummarySerializer.Meta):
        fields = [*DraftSummarySerializer.Meta.fields, "objection", "steps"]

    @extend_schema_field(DraftStepSerializer(many=True))
    def get_steps(self, draft: Draft) -> Any:
        return [DraftStepSerializer(step).data for step in Plan(draft).steps.values()] if draft.is_open else []

    def get_objection(self, draft: Draft) -> str:
        return str(draft.part("objection").get("message", ""))


class DraftCheckSerializer(serializers.Serializer[Any]):
    faults = serializers.ListField(child=serializers.CharField())
    warnings = serializers.ListField(child=serializers.CharField())
    awaits_person = serializers.BooleanField(help_text="Nothing is missing but the person's signature.")
    outcome = serializers.ListField(child=serializers.CharField(), help_text="What filing it now would do.")


class DraftInput(Input):
    kind = serializers.ChoiceField(Kind.choices)
    individual_crd = fields.CrdField(required=False, help_text="Of someone at the firm. Needed for all but a new U4.")


class DraftStepInput(Input):
    step = fields.LineField()
    answers = serializers.JSONField(
        help_text="The step's fields as text or lists of text. A history is a list of such."
    )


class SignedCopyInput(Input):
    file = fields.UploadField(required=False, help_text="Leave it out to remove the copy.")


class DraftAttachmentInput(Input):
    step = fields.LineField(help_text="The key of a step for the details of a disclosure.")
    file = fields.UploadField()


class DraftFilters(django_filters.FilterSet):
    state = django_filters.ChoiceFilter(choices=State.choices)
    individual_crd = fields.WholeNumberFilter("association__person__crd")


class Drafts(ReadableResource):
    """Filings that the firm is preparing, step by step."""

    serializer_class = DraftSerializer
    filterset_class = DraftFilters
    access = dict.fromkeys(
        ["list", "retrieve", "create", "save_step", "signed_copy", "check", "pdf", "send", "file", "discard"], FILERS
    ) | dict.fromkeys(["attach", "invite", "cancel_invitation"], FILERS)

    def get_serializer_class(self) -> type[serializers.BaseSerializer[Any]]:
        return DraftSummarySerializer if self.action == "list" else DraftSerializer

    def collection(self) -> QuerySet[Any]:
        return Draft.objects.select_related("association__person")

    @extend_schema(request=DraftInput, responses={201: DraftSerializer})
    def create(self, request: Request) -> Response:
        """If the same draft is open already, that is the answer."""
        body = self.read(DraftInput)
        crd = body.get("individual_crd")
        association = association_by_numbers(firm_of(request).crd, crd) if crd else None
        return self.answer(services.start(Kind(body["kind"]), association=association, by=self.actor), status=201)

    @extend_schema(request=DraftStepInput)
    @action(detail=True, methods=["post"], url_path="save-step")
    def save_step(self, request: Request, pk: str) -> Response:
        """Replace one step's answers. Incomplete ones are kept, and the answer says what they lack."""
        draft, body = self._open(), self.read(DraftStepInput)
        typed = _typed(Plan(draft).step(body["step"]), body["answers"])
        services.save_step(draft, body["step"], typed, by=self.actor, version=self.expected_version)
        return self.answer(draft)

    @extend_schema(request=SignedCopyInput)
    @action(detail=True, methods=["post"], url_path="signed-copy", parser_classes=[MultiPartParser])
    def signed_copy(self, request: Request, pk: str) -> Response:
        draft = self.get_object()
        services.set_signed_copy(draft, self.read(SignedCopyInput).get("file"), by=self.actor)
        return self.answer(draft)

    @extend_schema(request=DraftAttachmentInput)
    @action(detail=True, methods=["post"], parser_classes=[MultiPartParser])
    def attach(self, request: Request, pk: str) -> Response:
        """Attach a document to a disclosure. To take it out, save the step with its id in `drop_documents`."""
        draft = self.get_object()
        services.attach(draft, **self.read(DraftAttachmentInput), by=self.actor)
        return self.answer(draft)

    @extend_schema(responses=DraftCheckSerializer)
    @action(detail=True)
    def check(self, request: Request, pk: str) -> Response:
        """Everything that stands between the draft and its filing."""
        found = checking.check(Plan(self._open()), self.actor)
        said = {
            name: [f"{each.label}: {each.message}".removeprefix(": ") for each in getattr(found, name)]
            for name in ("faults", "warnings")
        }
        return Response({**said, "awaits_person": found.awaits_person, "outcome": found.outcome})

    @extend_schema(responses=_PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> FileResponse:
        """The form, to print and sign."""
        return draft_pdf(self._open())

    invite = ReadableResource.transition("invite", own_part.invite)
    cancel_invitation = ReadableResource.transition("cancel_invitation", own_part.cancel_invitation)
    send = ReadableResource.transition("send", signing.send)
    file = ReadableResource.transition("file", services.file)
    discard = ReadableResource.transition("discard", services.discard)

    def _open(self) -> Draft:
        draft: Draft = self.get_object()
        check(Draft.file, draft, self.actor)
        return draft


def _typed(step: Step, answers: Any) -> Typed:
    if isinstance(answers, dict) and str(answers.get("ssn")).startswith("***"):  # sent back as it was read
        del answers["ssn"]
    if isinstance(answers, dict) and (step.saved or {}).get(DOCUMENTS) == answers.get(DOCUMENTS):  # likewise
        answers.pop(DOCUMENTS, None)
    return read_answers(step, answers)


class LinkInput(Input):
    key = fields.LineField(help_text="The last part of the link in the person's mail.")
    date_of_birth = fields.DateField()


class ConsentInput(LinkInput):
    name = fields.LineField(help_text="The person's full name.")
    signed_on = fields.DateField(required=False, help_text="When they signed by hand, where the rules ask for that.")


class ObjectionInput(LinkInput):
    message = fields.TextField()


class ReviewSerializer(serializers.Serializer[Any]):
    firm = serializers.CharField()
    form = serializers.DictField(help_text="The form as it would be filed, with any SSN masked.")
    undertakings = serializers.ListField(child=serializers.CharField())
    needs_signature_by_hand = serializers.BooleanField()


_ANSWERED = inline_serializer("ReviewAnswer", {"id": serializers.IntegerField(), "state": serializers.CharField()})


class Reviews(Resource):
    """The person's side of a draft. As on the page, the link's key and their birth date are what open it."""

    serializer_class = ReviewSerializer
    access = dict.fromkeys(["open", "pdf", "sign", "object"], EVERYONE)

    @extend_schema(request=LinkInput)
    @action(detail=False, methods=["post"])
    def open(self, request: Request) -> Response:
        draft = _unlocked(self.read(LinkInput))
        with scopes_disabled():
            undertakings = clock.book().personal_undertakings.values()
            return Response(
                {
                    "firm": str(draft.firm),
                    "form": checking.before_and_after(Plan(draft))[1],
                    "undertakings": [f"{each.text} ({each.citation})" for each in undertakings],
                    "needs_signature_by_hand": signing.needs_ink(draft),
                }
            )

    @extend_schema(request=LinkInput, responses=_PDF)
    @action(detail=False, methods=["post"])
    def pdf(self, request: Request) -> FileResponse:
        draft = _unlocked(self.read(LinkInput))
        with scopes_disabled():
            return draft_pdf(draft)

    @extend_schema(request=ConsentInput, responses=_ANSWERED)
    @action(detail=False, methods=["post"])
    def sign(self, request: Request) -> Response:
        """The person confirms that the form is true and complete, and gives the undertakings."""
        draft = _unlocked(body := self.read(ConsentInput))
        signing.sign(body["key"], name=body["name"], signed_on=body.get("signed_on"))
        return Response({"id": draft.pk, "state": State.SIGNED})

    @extend_schema(request=ObjectionInput, responses=_ANSWERED)
    @action(detail=False, methods=["post"])
    def object(self, request: Request) -> Response:
        """The person says what is wrong, and the draft goes back to the firm."""
        draft = _unlocked(body := self.read(ObjectionInput))
        signing.object_to(body["key"], body["message"])
        return Response({"id": draft.pk, "state": State.EDITING})


def _unlocked(body: dict[str, Any]) -> Draft:
    draft = signing.find(body["key"])
    with scopes_disabled():
        claiming.check_birth_date(body["date_of_birth"], signing.birth_date(draft), f"draft {draft.pk}")
    return draft


class RecordClaims(Resource):
    """An individual opens their record at one more firm, with the link that the firm's filing sent them."""

    access = {"create": INDIVIDUALS | NEWCOMERS}

    @extend_schema(
        request=LinkInput,
        responses={
            201: inline_serializer("RecordClaim", {"firm_crd": IntegerField(), "individual_crd": IntegerField()})
        },
    )
    def create(self, request: Request) -> Response:
        body = self.read(LinkInput)
        association = claiming.find(body["key"])
        claiming.check_birth_date(body["date_of_birth"], association.date_of_birth, f"association {association.pk}")
        claiming.claim(association, user_of(request))
        return Response({"firm_crd": association.firm.crd, "individual_crd": association.person.crd}, status=201)


ROUTES = {"drafts": Drafts, "reviews": Reviews, "record-claims": RecordClaims}
