from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from portal.accounts.roles import DECIDERS, Actor
from portal.pages.forms import PickForm
from portal.staff.actions import list_action, record_action, while_open
from registration.education import selectors, services
from registration.education.forms import CorrectionForm, GrantForm
from registration.education.models import Completion, Extension
from registration.people.models import Fact
from registration.people.petitions import Petition
from registration.people.screens import FactAdmin, PetitionAdmin, to_verify, verify_chosen


@admin.register(Completion)
class CompletionAdmin(FactAdmin[Completion]):
    group = "Registration"
    slug = "education-completions"
    facts = ["firm", "recorded_on"]
    waiting_label = "CE completions to verify"
    empty_text = "No completion is on record. Record one from a person's page, or load a file."

    def detail_context(self, request: HttpRequest, record: Completion) -> dict[str, Any]:
        return super().detail_context(request, record) | {"effect": selectors.explained([record])[0].effect}

    @list_action("Verify several", DECIDERS, PickForm, form_options=lambda _: to_verify(Completion))
    def verify_several(self, by: Actor, chosen: list[Fact]) -> str:
        return verify_chosen(chosen, by)

    batch_kind = "ce-completions"

    @record_action("Correct", DECIDERS, CorrectionForm, when=while_open(Fact.set_aside))
    def correct(self, completion: Completion, by: Actor, version: int, **fields: Any) -> str:
        services.correct(completion, **fields, by=by, version=version)
        return "Corrected by a new entry."


@admin.register(Extension)
class ExtensionAdmin(PetitionAdmin[Extension]):
    group = "Registration"
    slug = "education-extensions"
    facts = ["window_opened_on", "asked_until", "cause", "requested_on", "decided_on", "reasons"]

    @record_action(
        "Grant",
        DECIDERS,
        GrantForm,
        when=while_open(Petition.grant),
        main=True,
        form_options=lambda extension: {"initial": {"until": extension.asked_until}},
        intro="It runs from today. Any days for which the person has already been inactive stand.",
    )
    def grant(self, extension: Extension, by: Actor, version: int, **fields: Any) -> str:
        services.grant_extension(extension, **fields, by=by, version=version)
        return "Granted."
