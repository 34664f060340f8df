from typing import Any

from django.contrib import admin

from portal.accounts.roles import DECIDERS, Actor
from portal.pages.forms import PickForm
from portal.staff.actions import list_action, record_action, while_open
from registration.exams import services
from registration.exams.forms import CorrectionForm, GrantForm
from registration.exams.models import ExamResult, Waiver
from registration.people.models import Fact
from registration.people.petitions import Petition
from registration.people.screens import FactAdmin, PetitionAdmin, to_verify, verify_chosen


def _as_recorded(result: ExamResult) -> dict[str, Any]:
    return {
        "initial": {"exam": result.exam, "passed": "pass" if result.passed else "fail", "taken_on": result.taken_on}
    }


@admin.register(ExamResult)
class ResultAdmin(FactAdmin[ExamResult]):
    group = "Registration"
    menu_place = 3
    facts = ["firm", "recorded_on"]
    waiting_label = "exam results to verify"
    empty_text = "No result is on record. Record one from a person's page, or load a file."

    @list_action("Verify several", DECIDERS, PickForm, form_options=lambda _: to_verify(ExamResult))
    def verify_several(self, by: Actor, chosen: list[Fact]) -> str:
        return verify_chosen(chosen, by)

    batch_kind = "exam-results"

    @record_action(
        "Correct",
        DECIDERS,
        CorrectionForm,
        when=while_open(Fact.set_aside),
        form_options=_as_recorded,
        intro="This entry is set aside and a new one recorded. The person's history is then recalculated.",
    )
    def correct(self, result: ExamResult, by: Actor, version: int, **fields: Any) -> str:
        services.correct(result, **fields, by=by, version=version)
        return "Corrected by a new entry."


@admin.register(Waiver)
class WaiverAdmin(PetitionAdmin[Waiver]):
    group = "Registration"
    facts = ["cause", "evidence", "requested_on", "decided_on", "reasons", "evidence_accepted"]

    @record_action(
        "Grant",
        DECIDERS,
        GrantForm,
        when=while_open(Petition.grant),
        main=True,
        intro="It counts as a pass from today.",
    )
    def grant(self, waiver: Waiver, by: Actor, version: int, **fields: Any) -> str:
        services.grant_waiver(waiver, **fields, by=by, version=version)
        return "Granted."
