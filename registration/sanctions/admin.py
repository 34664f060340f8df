from typing import Any

from django.contrib import admin

from portal.accounts.roles import DECIDERS, Actor
from portal.pages.forms import ReadBy, ReasonForm
from portal.staff.actions import record_action, while_open
from registration.people.models import FactState
from registration.people.screens import FactAdmin
from registration.sanctions import services
from registration.sanctions.forms import ReliefForm
from registration.sanctions.models import Sanction


@admin.register(Sanction)
class SanctionAdmin(FactAdmin[Sanction]):
    group = "Appeals and sanctions"
    list_display = ["what", "name", "person", "relief_on", "status"]
    list_filter = ["kind"]
    facts = ["description", "relief_on", "relief_order", "retake_excused_because", "recorded_on"]
    setting_aside = staticmethod(services.set_aside)
    empty_text = "None is on record. Record one from the person's page."

    @record_action(
        "Record SEC relief",
        DECIDERS,
        ReliefForm,
        when=while_open(Sanction.relieve),
        main=True,
    )
    def relieve(self, sanction: Sanction, by: Actor, version: int, **fields: Any) -> str:
        services.relieve(sanction, **fields, by=by, version=version)
        return "The relief is recorded."

    @record_action(
        "Determine that no retake follows",
        DECIDERS,
        ReasonForm.shown_to(ReadBy.PERSON_AND_FIRMS),
        when=lambda each, by: each.state == FactState.VERIFIED and services.needs_retake(each),
        intro="The earlier CE cycle and base date then stand. Any stop to trading is unaffected.",
    )
    def excuse_retake(self, sanction: Sanction, by: Actor, reason: str, version: int) -> str:
        services.excuse_retake(sanction, reason, by=by, version=version)
        return "No retake is due."
