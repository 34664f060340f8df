from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from membership.identities import services
from membership.identities.models import IdentityCorrection
from portal.accounts.access import actor_of
from portal.accounts.roles import DECIDERS, Actor
from portal.staff.actions import record_action, while_open
from registration.people.forms import DecisionForm
from registration.people.petitions import Petition, PetitionState
from registration.people.screens import RequestAdmin


@admin.register(IdentityCorrection)
class CorrectionAdmin(RequestAdmin[IdentityCorrection]):
    group = "Registration"
    facts = ["date_of_birth", "crd", "cause", "requested_on", "decided_on", "reasons"]
    body_template = "identities/request.html"

    def detail_context(self, request: HttpRequest, record: IdentityCorrection) -> dict[str, Any]:
        by = actor_of(request)
        may_decide = record.state == PetitionState.REQUESTED and by.role in DECIDERS
        return super().detail_context(request, record) | {"preview": may_decide and services.preview(record, by)}

    @record_action(
        "Grant",
        DECIDERS,
        DecisionForm,
        when=while_open(Petition.grant),
        main=True,
        intro="The record is corrected at once. Do not name another firm or its records in your reasons.",
    )
    def grant(self, correction: IdentityCorrection, by: Actor, reasons: str, version: int) -> str:
        services.grant(correction, reasons, by=by, version=version)
        return "Granted, and the record is corrected."

    @record_action("Refuse", DECIDERS, DecisionForm, when=while_open(Petition.refuse), dangerous=True)
    def refuse(self, correction: IdentityCorrection, by: Actor, reasons: str, version: int) -> str:
        services.refuse(correction, reasons, by=by, version=version)
        return "Refused."
