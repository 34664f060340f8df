from django.contrib import admin

from registration.people.models import CarriedHistory
from registration.people.screens import FactAdmin


@admin.register(CarriedHistory)
class HistoryAdmin(FactAdmin[CarriedHistory]):
    facts = ["firm", "base_date", "ce_completed_on", "last_registered_on", "last_principal_on"]
    empty_text = "No U4 has carried in any history from elsewhere."
