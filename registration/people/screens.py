"""What the admin screens of all facts, and of all petitions, have in common."""

from collections.abc import Sequence
from typing import Any, TypeVar

from django.contrib import admin
from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Concat
from django.http import HttpRequest
from django.urls import reverse

from portal import wording
from portal.accounts.access import actor_of
from portal.accounts.roles import DECIDERS, Actor
from portal.pages.forms import Form, ReadBy, ReasonForm
from portal.pages.tags import tag
from portal.staff.actions import Action, record_action, while_open
from portal.staff.records import Button, Queue, RecordAdmin, choice_filter
from portal.staff.searching import among
from registration.people import deciding, facts
from registration.people.forms import DecisionForm
from registration.people.models import Association, Fact, FactState
from registration.people.petitions import Petition, PetitionState

SomeFact = TypeVar("SomeFact", bound=Fact)
SomePetition = TypeVar("SomePetition", bound=Petition)


def named(rows: QuerySet[Any]) -> QuerySet[Any]:
    """A fact belongs to a person, whose name is whatever a firm filed last."""
    latest = Association.objects.filter(person=OuterRef("person")).order_by("-pk")
    name = latest.annotate(name=Concat("first_name", Value(" "), "last_name")).values("name")[:1]
    return rows.select_related("person", "firm").annotate(person_name=Subquery(name))


def awaiting(rows: QuerySet[Any], by: Actor | None = None) -> QuerySet[Any]:
    """Reports to verify. Those on a U4 that is still under review are verified by approving it."""
    reported = rows.filter(state=FactState.REPORTED)
    if not hasattr(rows.model, "filing"):
        return reported
    # Nearly all are on filings in the queue. Two indexes take those away without reading a row.
    on_filings = rows.model._base_manager.filter(state=FactState.REPORTED).values("filing")
    filings = rows.model._meta.get_field("filing").related_model
    decided = on_filings.difference(filings.undecided_keys())
    denied = filings._base_manager.filter(pk=OuterRef("filing"), state="denied")
    return reported.filter(Q(filing=None) | (among("filing", decided) & ~Exists(denied)))


def to_verify(model: type[Fact]) -> dict[str, Any]:
    """The options of a PickForm."""
    offered = named(awaiting(model._default_manager.all())).order_by("pk")
    columns = {
        "CRD number": lambda fact: fact.person.crd or "",
        "Firm": lambda fact: fact.firm or "",
        "Report": str,
        "Reported": lambda fact: wording.day(fact.recorded_on),
    }
    return {"offered": offered, "describe": lambda fact: fact.person_name, "columns": columns}


def verify_chosen(chosen: list[Fact], by: Actor) -> str:
    facts.verify_all(chosen, by=by)
    return f"{wording.counted(len(chosen), 'report')} verified."


class FactAdmin(RecordAdmin[SomeFact]):
    list_display = ["what", "name", "person", "firm", "status", "recorded_on"]
    list_filter = [choice_filter("show", waiting=("To verify", awaiting))]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["person__associations__first_name", "person__associations__last_name"]
    ordering = ["-pk"]
    body_template = "people/fact_body.html"
    # The wording of its tile on the desk, if it has one.
    waiting_label = ""
    # The kind of batch in which a file of these is sent, if any.
    batch_kind = ""

    def get_queryset(self, request: HttpRequest) -> QuerySet[SomeFact]:
        return named(super().get_queryset(request))

    def of_firms(self, keys: Sequence[int]) -> Q:
        """What staff recorded belongs to no firm, and is listed with each that has filed the person."""
        return Q(firm__in=keys) | Q(firm=None, person__in=Association.objects.filter(firm__in=keys).values("person"))

    def detail_context(self, request: HttpRequest, record: SomeFact) -> dict[str, Any]:
        return {"associations": Association.objects.filter(person=record.person_id).select_related("firm", "person")}

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [self.queue(request, self.waiting_label, "waiting")] if self.waiting_label else []

    def _buttons(self, request: HttpRequest, record: SomeFact | None) -> list[Button]:
        buttons, load = super()._buttons(request, record), Action("Load from a file", DECIDERS, Form, on_record=False)
        if self.batch_kind and not record and load.is_offered(None, actor_of(request)):
            buttons.append(Button(load, reverse("upload-batch", args=[self.batch_kind])))
        return buttons

    def caption(self, record: SomeFact) -> str:
        return f"{self.name(record)}: {record}"

    def what(self, fact: SomeFact) -> str:
        return str(fact)

    def name(self, fact: Any) -> str:
        return str(fact.person_name)

    def status(self, fact: SomeFact) -> str:
        return tag(fact)

    @record_action("Verify", DECIDERS, None, when=while_open(Fact.verify), main=True)
    def verify(self, fact: SomeFact, by: Actor, version: int) -> str:
        facts.verify(fact, by=by, version=version)
        return "Verified. It counts from the day on which it happened."

    @record_action(
        "Reject",
        DECIDERS,
        ReasonForm.shown_to(ReadBy.FIRM_AND_PERSON),
        when=while_open(Fact.reject),
        intro="The firm is told the reason.",
        dangerous=True,
    )
    def reject(self, fact: SomeFact, by: Actor, reason: str, version: int) -> str:
        facts.reject(fact, reason, by=by, version=version)
        return "Rejected."

    setting_aside: Any = staticmethod(facts.correct)

    @record_action(
        "Set aside as an error",
        DECIDERS,
        ReasonForm.shown_to(ReadBy.PERSON_AND_FIRMS),
        when=while_open(Fact.set_aside),
        intro="It stays on record but stops counting, and the person's history is recalculated without it.",
        dangerous=True,
    )
    def set_aside(self, fact: SomeFact, by: Actor, reason: str, version: int) -> str:
        self.setting_aside(fact, reason, by=by, version=version)
        return "Set aside."


class RequestAdmin(RecordAdmin[SomePetition]):
    """The list and the page of requests about a person."""

    list_display = ["what", "association", "firm", "status", "requested_on"]
    list_filter = [
        choice_filter("show", waiting=("To decide", lambda rows, by: rows.filter(state=PetitionState.REQUESTED)))
    ]
    list_select_related = ["association", "firm"]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["association__first_name", "association__last_name"]
    ordering = ["-pk"]
    body_template = "people/fact_body.html"
    empty_text = "Nobody has asked for one."

    def detail_context(self, request: HttpRequest, record: SomePetition) -> dict[str, Any]:
        return {"associations": [record.association]}

    def queues(self, request: HttpRequest) -> list[Queue]:
        return [self.queue(request, f"{wording.in_sentence(self.title)} to decide", "waiting")]

    def caption(self, record: SomePetition) -> str:
        return f"{record.association}: {record}"

    @admin.display(description="request")
    def what(self, petition: SomePetition) -> str:
        return str(petition)

    def status(self, petition: SomePetition) -> str:
        return tag(petition)


class PetitionAdmin(RequestAdmin[SomePetition]):
    """For those that are facts in the person's history once granted."""

    @record_action("Refuse", DECIDERS, DecisionForm, when=while_open(Petition.refuse), dangerous=True)
    def refuse(self, petition: SomePetition, by: Actor, reasons: str, version: int) -> str:
        deciding.refuse(petition, reasons, by=by, version=version)
        return "Refused."

    @record_action("Set aside as an error", DECIDERS, DecisionForm, when=while_open(Petition.set_aside), dangerous=True)
    def set_aside(self, petition: SomePetition, by: Actor, reasons: str, version: int) -> str:
        deciding.set_aside(petition, reasons, by=by, version=version)
        return "Set aside."
