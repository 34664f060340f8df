"""The details of a yes answer: which facts each type of matter has, and its attachments."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from portal import wording

STATUSES = {"pending": "Still open", "on_appeal": "On appeal", "final": "Final"}
# How a fact is read and shown follows from its name: these are choices, `_on` is a date, and `_amount` is money.
CHOICES = {
    "status": STATUSES,
    "severity": {"felony": "Felony", "misdemeanor": "Misdemeanor"},
    "plea": {"guilty": "Guilty", "not_guilty": "Not guilty", "no_contest": "No contest"},
    "termination_type": {
        "discharged": "Discharged",
        "permitted_to_resign": "Permitted to resign",
        "voluntary": "Resigned voluntarily",
    },
    "event_type": {
        "bankruptcy": "Bankruptcy",
        "compromise": "Compromise with creditors",
        "liquidation": "SIPA liquidation or direct payment",
        "bond": "Bond denied, paid out or revoked",
    },
    "lien_type": {"tax": "Tax lien", "judgment": "Civil judgment", "other": "Other lien"},
}
DOCUMENTS = "documents"
MOST_DOCUMENTS = 20


@dataclass(frozen=True)
class Type:
    title: str
    # Matches the start of its questions' ids, which are FINRA's under every built-in rulebook.
    questions: str
    # By name, the labels of its facts. Every type also has a `description` and `documents`.
    matter: Mapping[str, str]
    resolution: Mapping[str, str]

    @property
    def labels(self) -> dict[str, str]:
        return {**self.matter, "status": "Status", "resolved_on": "Date resolved", **self.resolution}


_EVENT = {"occurred_on": "Date of the event"}
_CASE = {"case_number": "Docket or case number"}
_PENALTIES = {"fine_amount": "Fine", "restitution_amount": "Restitution or disgorgement"}
TYPES = {
    "criminal": Type(
        "Criminal",
        "14[AB]|7C",
        {**_EVENT, "party": "Court", **_CASE, "charges": "Charges", "severity": "Most serious charge", "plea": "Plea"},
        {"outcome": "Disposition", "sanctions": "Sentence", "fine_amount": "Fine", "restitution_amount": "Restitution"},
    ),
    "regulatory": Type(
        "Regulatory",
        "14[C-G]|7[AD]",
        {**_EVENT, "party": "Regulator", **_CASE, "employer": "Employer at the time"},
        {"outcome": "How it was resolved", "sanctions": "Suspension, bar or other sanctions", **_PENALTIES},
    ),
    "civil": Type(
        "Civil judicial",
        "14H",
        {**_EVENT, "party": "Court", **_CASE, "claimant": "Plaintiff", "product": "Product involved"},
        {"outcome": "How it was resolved", "sanctions": "Injunction or other relief", **_PENALTIES},
    ),
    "customer": Type(
        "Customer dispute",
        "14I|7E",
        {
            "occurred_on": "Date received",
            "claimant": "Customer",
            "employer": "Employer at the time",
            "product": "Product involved",
            "claimed_amount": "Damages claimed",
            "party": "Arbitration forum or court",
            **_CASE,
        },
        {
            "outcome": "How it was resolved",
            "settlement_amount": "Settlement or award",
            "contribution_amount": "The person's contribution",
        },
    ),
    "termination": Type(
        "Termination",
        "14J|7F",
        {
            "party": "Employer",
            "occurred_on": "Date of termination",
            "termination_type": "Type of termination",
            "product": "Product involved",
        },
        {},
    ),
    "internal_review": Type(
        "Internal review",
        "7B",
        {"occurred_on": "Date the review began", "party": "Conducted by"},
        {"outcome": "Result"},
    ),
    "financial": Type(
        "Financial",
        "14[KL]",
        {
            "event_type": "Type of event",
            **_EVENT,
            "party": "Court, creditor or bonding company",
            **_CASE,
            "organization": "Organization, if not the person",
            "owed_amount": "Amount owed",
        },
        {"outcome": "Disposition", "settlement_amount": "Amount paid or settled"},
    ),
    "lien": Type(
        "Judgment or lien",
        "14M",
        {
            "lien_type": "Type",
            "party": "Holder",
            "occurred_on": "Date filed",
            "court": "Court",
            **_CASE,
            "owed_amount": "Original amount",
        },
        {"outstanding_amount": "Amount outstanding", "outcome": "How it was resolved"},
    ),
    # For a question of the exchange's own.
    "other": Type(
        "Other",
        "",
        {**_EVENT, "party": "Court, regulator or other party", **_CASE, "owed_amount": "Amount involved"},
        {"outcome": "How it was resolved"},
    ),
}


def type_of(question: str) -> Type:
    return next(each for each in TYPES.values() if re.match(each.questions, question))


def lines(question: str, detail: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Each fact that is given, as a label and a value. The description and the attachments are not among them."""
    return [(label, _shown(name, detail[name])) for name, label in type_of(question).labels.items() if name in detail]


def _shown(name: str, value: str) -> str:
    if name.endswith("_on"):
        return wording.day(date.fromisoformat(value))
    if name.endswith("_amount"):
        return wording.money(Decimal(value))
    return CHOICES[name][value] if name in CHOICES else value


def document_ids(values: Mapping[str, Any]) -> list[int]:
    """Of every attachment in a filing's fields, once they have been read."""
    return [pk for detail in values.get("disclosure_details", {}).values() for pk in detail.get(DOCUMENTS, ())]
