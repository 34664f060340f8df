from typing import Any

from django.contrib import admin

from portal.accounts.roles import DECIDERS, Actor
from portal.optional.screens import InBookAdmin
from portal.pages.forms import PickForm
from portal.staff.actions import list_action
from registration.clearances import services
from registration.clearances.forms import FingerprintsForm
from registration.clearances.models import Fingerprints
from registration.people.models import Fact
from registration.people.screens import FactAdmin, to_verify, verify_chosen


@admin.register(Fingerprints)
class FingerprintsAdmin(InBookAdmin, FactAdmin[Any]):
    group = "Registration"
    facts = ["reference", "firm", "recorded_on"]
    batch_kind = "fingerprints"
    waiting_label = "fingerprints to verify"
    empty_text = "None is on record. Firms report them, or you can record them."

    @list_action("Verify several", DECIDERS, PickForm, form_options=lambda _: to_verify(Fingerprints))
    def verify_several(self, by: Actor, chosen: list[Fact]) -> str:
        return verify_chosen(chosen, by)

    @list_action("Record fingerprints", DECIDERS, FingerprintsForm, main=False)
    def record(self, by: Actor, **entry: Any) -> str:
        return f"Recorded. {services.record_fingerprints([entry], by=by)[0]}."
