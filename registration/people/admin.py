from django.contrib import admin

from registration.people.models import CarriedHistory
from registration.people.screens import FactAdmin


@admin.register(CarriedHistory)
class HistoryAdmin(FactAdmin[CarriedHistory]):
    group = "Registration"
    slug = "histories-from-elsewhere"
    facts = ["firm", "base_date", "ce_completed_on", "last_registered_on", "last_principal_on"]
    empty_text = "No U4 has reported a prior registration."
