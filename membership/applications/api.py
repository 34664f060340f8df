import json
from collections.abc import Sequence
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from membership.access.api import TraderInput
from membership.applications import review, services, waive_in_people
from membership.applications.models import Application, Result, State
from membership.applications.progress import Progress
from membership.applications.waive_in import judging
from membership.sec_list import matching
from portal.accounts.roles import DECIDERS, FILERS, FIRM_ADMINS, OVERSEERS
from portal.api.fields import (
    DateField,
    FirmCrdField,
    FirmFilters,
    GroundsInput,
    Input,
    LineField,
    ReasonInput,
    TextField,
    UploadField,
    sees_details,
)
from portal.api.parsing import BoundedJSONParser
from portal.api.steps import read_answers
from portal.api.views import ReadableResource
from portal.information_requests.inputs import AskInput
from portal.pages.steps import EntriesForm
from portal.refusals import Invalid
from registration.batches.api_options import ReadingInput, options_from


class ApplicationSerializer(serializers.ModelSerializer[Application]):
    firm_crd = FirmCrdField()
    reference = serializers.CharField()
    message = serializers.SerializerMethodField(help_text="The request for information, or the grounds of a denial.")

    class Meta:
        model = Application
        fields = ["id", "reference", "state", "firm_crd", "is_waive_in", "submitted_at", "decided_on", "message"]

    def get_message(self, application: Application) -> str:
        return application.message if sees_details(self) else ""


class WholeApplicationSerializer(ApplicationSerializer):
    working_copy = serializers.SerializerMethodField(
        help_text="For the firm's filers: each task, its fields and what it lacks."
    )
    submissions = serializers.SerializerMethodField()
    review = serializers.SerializerMethodField(help_text="For staff: the reviewer, findings and obstacles to approval.")

    class Meta(ApplicationSerializer.Meta):
        fields = [*ApplicationSerializer.Meta.fields, "working_copy", "submissions", "review"]

    def get_working_copy(self, application: Application) -> dict[str, Any] | None:
        if self.context["view"].actor.role not in FILERS:
            return None
        progress = Progress(application)
        tasks: dict[str, Any] = {task.key: {"status": task.status, "lacks": task.lacks} for task in progress.tasks}
        for key, step in progress.steps.items():
            names = step.form.columns() if isinstance(step.form, EntriesForm) else step.form.fields
            tasks[key] |= {"fields": list(names), "answers": step.saved}
        tasks["documents"]["items"] = {
            item.key: [each.document_id for each in item.attachments] for item in progress.checklist
        }
        return tasks

    def get_submissions(self, application: Application) -> list[dict[str, Any]]:
        submissions = application.submissions.order_by("number") if sees_details(self) else []
        return [
            {"receipt": str(each), "submitted_at": each.submitted_at, "answers": each.answers} for each in submissions
        ]

    def get_review(self, application: Application) -> dict[str, Any] | None:
        if self.context["view"].actor.role not in OVERSEERS or not application.submitted_at:
            return None
        identity = review.latest_submission(application).answers["identity"]
        listing = matching.compare(identity["name"], identity["sec_number"])
        return {
            "reviewer": application.reviewer and application.reviewer.email,
            "findings": {
                each.key: each.finding and {"result": each.finding.result, "note": each.finding.note}
                for each in review.assessments(review.latest_submission(application))
            },
            "sec_list": {"verdict": listing.verdict, "as_of": listing.edition and listing.edition.as_of},
            "obstacles": [str(each) for each in review.obstacles(application)] if application.is_undecided else [],
        }


class KindInput(Input):
    is_waive_in = serializers.BooleanField(default=False)


class FinraInput(Input):
    member_on = DateField()


class ListInput(ReadingInput):
    file = UploadField(required=False)
    people = serializers.JSONField(
        required=False, help_text="In place of a file: a list of objects, by the columns' names."
    )
    is_whole_list = serializers.BooleanField(default=False, help_text="Take everyone else off the list.")


class VerdictSerializer(serializers.Serializer[Any]):
    individual_crd = serializers.IntegerField(source="listed.individual_crd")
    name = serializers.CharField(source="listed")
    categories = serializers.ListField(child=serializers.CharField(), help_text="Empty for someone who is left out.")
    registrations = serializers.DictField(
        source="states", child=serializers.CharField(), help_text="By category, the state on the day of approval."
    )
    reasons = serializers.ListField(child=serializers.CharField())


class VerdictsSerializer(serializers.Serializer[Any]):
    results = VerdictSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())


class StepInput(Input):
    step = LineField()
    answers = serializers.JSONField(help_text="The step's fields as text; for `owners`, a list of such objects.")


class UploadInput(Input):
    item = LineField(help_text="A key of the rulebook's checklist.")
    file = UploadField()


class RemovalInput(Input):
    document_id = serializers.IntegerField()


class SubmitInput(Input):
    cover_note = TextField(required=False, allow_blank=True)


class FindingInput(Input):
    result = serializers.ChoiceField(Result.choices)
    note = TextField(required=False, allow_blank=True)


class FindingsInput(Input):
    findings = serializers.DictField(child=FindingInput(), help_text="By criterion.")


class ApplicationFilters(FirmFilters):
    state = django_filters.ChoiceFilter(choices=State.choices)


class Applications(ReadableResource):
    """Membership applications."""

    filterset_class = ApplicationFilters
    access = (
        ReadableResource.access
        | dict.fromkeys(["create", "save_step", "upload", "remove_document", "submit"], FILERS)
        | dict.fromkeys(["take", "hand_back", "findings", "request_information", "approve", "deny"], DECIDERS)
        | dict.fromkeys(["choose", "report_finra_membership", "add_people", "remove_person"], FILERS)
        | dict.fromkeys(["release_hold", "make_standard"], DECIDERS)
        | {"withdraw": FIRM_ADMINS, "people": FILERS | OVERSEERS}
    )

    def get_serializer_class(self) -> type[ApplicationSerializer]:
        return ApplicationSerializer if self.action == "list" else WholeApplicationSerializer

    def collection(self) -> QuerySet[Any]:
        applications = Application.objects.select_related("firm")
        decides = not self.is_for_schema and self.actor.role in DECIDERS
        return applications.exclude(submitted_at=None) if decides else applications

    @extend_schema(request=KindInput, responses={201: WholeApplicationSerializer})
    def create(self, request: Request) -> Response:
        """Start the firm's application, or return the one that is still undecided."""
        return self.answer(services.start(**self.read(KindInput), by=self.actor), status=201)

    @extend_schema(responses=VerdictsSerializer)
    @action(detail=True)
    def people(self, request: Request, pk: str, warnings: Sequence[str] = ()) -> Response:
        """Who on a waive-in's list is registered on approval, and why each of the others is not."""
        found = judging.verdicts(self.get_object(), self.actor)
        return Response(VerdictsSerializer({"results": found, "warnings": warnings}).data)

    @extend_schema(request=ListInput, responses=VerdictsSerializer)
    @action(detail=True, methods=["post"], url_path="add-people", parser_classes=[BoundedJSONParser, MultiPartParser])
    def add_people(self, request: Request, pk: str) -> Response:
        application, body = self.get_object(), self.read(ListInput)
        if ("file" in body) == isinstance(body.get("people"), list):
            raise Invalid.because("required", "Give a file, or people as a list.", "file")
        content = body["file"].read() if "file" in body else json.dumps(body["people"]).encode()
        options = options_from(body, waive_in_people.PEOPLE.key, self.actor)
        remarks = waive_in_people.add_people(
            application, content, body["is_whole_list"], options=options, by=self.actor
        )
        return self.people(request, pk, remarks)

    @extend_schema(request=StepInput)
    @action(detail=True, methods=["post"], url_path="save-step")
    def save_step(self, request: Request, pk: str) -> Response:
        """Replace one step's answers. Incomplete ones are kept, and the answer says what they lack."""
        application, body = self.get_object(), self.read(StepInput)
        typed = read_answers(Progress(application).step(body["step"]), body["answers"])
        services.save_step(application, body["step"], typed, by=self.actor, version=self.expected_version)
        return self.answer(application)

    @extend_schema(request=UploadInput)
    @action(detail=True, methods=["post"], parser_classes=[MultiPartParser])
    def upload(self, request: Request, pk: str) -> Response:
        application = self.get_object()
        services.attach(application, **self.read(UploadInput), by=self.actor)
        return self.answer(application)

    @extend_schema(request=RemovalInput)
    @action(detail=True, methods=["post"], url_path="remove-document")
    def remove_document(self, request: Request, pk: str) -> Response:
        application = self.get_object()
        services.detach(application, **self.read(RemovalInput), by=self.actor)
        return self.answer(application)

    submit = ReadableResource.transition("submit", services.submit, SubmitInput)
    choose = ReadableResource.transition("choose", services.choose, KindInput)
    remove_person = ReadableResource.transition("remove_person", waive_in_people.remove_person, TraderInput)
    report_finra_membership = ReadableResource.transition(
        "report_finra_membership", services.report_finra_membership, FinraInput
    )
    release_hold = ReadableResource.transition("release_hold", review.release_hold, FinraInput)
    make_standard = ReadableResource.transition("make_standard", review.make_standard, ReasonInput)
    withdraw = ReadableResource.transition("withdraw", services.withdraw)
    take = ReadableResource.transition("take", review.take)
    hand_back = ReadableResource.transition("hand_back", review.hand_back)
    findings = ReadableResource.transition("findings", review.record_findings, FindingsInput)
    request_information = ReadableResource.transition("request_information", review.request_information, AskInput)
    approve = ReadableResource.transition("approve", review.approve)
    deny = ReadableResource.transition("deny", review.deny, GroundsInput)


ROUTES = {"applications": Applications}
