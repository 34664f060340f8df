"""The stored records of filings, with nothing in them that depends on which keys were drawn."""

import re

from django.apps import apps
from django_scopes import scopes_disabled

MODELS = (
    *("people.Association", "filings.Filing", "people.Registration", "people.RegistrationSpan"),
    *("people.CarriedHistory", "exams.ExamResult", "deadlines.Deadline", "audit.Event"),
    *("accounts.Person", "notices.Notice", "notices.Mail"),
)
_KEYS = ("id", "subject_id", "owner_id", "batch", "position", "digest")


def everything(models=MODELS):
    """By model, its rows in an order of their own."""
    with scopes_disabled():
        return {
            label: sorted(
                str(_described(row))
                for row in apps.get_model(label)._base_manager.all()
                if getattr(row, "subject_type", "") != "batch"
            )
            for label in models
        }


def _described(row):
    return {field.name: _plain(getattr(row, field.name)) for field in row._meta.fields if field.name not in _KEYS}


def _plain(value):
    if hasattr(value, "_meta"):
        return str(value), getattr(value, "number", None)
    # Receipts and links hold keys.
    return re.sub(r"U[45]-\d+|/\d[^\s]*", "#", value) if isinstance(value, str) else value
