from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from membership.access import limiting
from membership.access.forms import DirectionForm, LimitForm
from membership.roster.page import person_context
from membership.roster.selectors import with_authority
from portal import clock, wording
from portal.accounts.models import User
from portal.accounts.roles import CRO, DECIDERS, Actor
from portal.pages.forms import GroundsForm, ReadBy
from portal.staff.actions import record_action, service_action
from portal.staff.records import RecordAdmin, choice_filter
from portal.users import services as accounts
from registration.education import services as education
from registration.education.forms import BaseDateForm, CompletionForm
from registration.exams import services as exams
from registration.exams.forms import ResultForm
from registration.people import records, revoking
from registration.people.forms import BirthDateForm, IdentityForm, NumberForm
from registration.people.models import Association
from registration.people.selectors import positions
from registration.sanctions import services as sanctions
from registration.sanctions.forms import SanctionForm


def unconfirmed_accounts(association: Association) -> Any:
    return User.objects.filter(person=association.person_id, vouching_firms__isnull=False)


def was_ever_approved(association: Association, by: Actor) -> bool:
    return association.registrations.exclude(approved_on=None).exists()


@admin.register(Association)
class PersonAdmin(RecordAdmin[Association]):
    group = "Registration"
    menu_place = 4
    is_searched = True
    list_display = ["name", "person", "firm", "employed_on", "left_on"]
    list_filter = [
        choice_filter(
            "show",
            trade=("May trade", lambda rows, by: rows & with_authority("trade", clock.today())),
            supervise=("May supervise", lambda rows, by: rows & with_authority("supervise", clock.today())),
        )
    ]
    list_select_related = ["person", "firm"]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["first_name", "last_name"]
    ordering = ["last_name", "first_name", "pk"]
    body_template = "roster/body.html"
    empty_text = "Nobody has been filed yet. People appear here with their firm's first U4."

    @admin.display(ordering="last_name")
    def name(self, association: Association) -> str:
        return str(association)

    def caption(self, record: Association) -> str:
        return f"{record.label}, at {record.firm}"

    def detail_context(self, request: HttpRequest, record: Association) -> dict[str, Any]:
        others = Association.objects.filter(person=record.person_id).exclude(pk=record.pk).select_related("firm")
        return person_context(request, record) | {"other_firms": others, "accounts": record.person.accounts.all()}

    @record_action("Record an exam result", DECIDERS, ResultForm, main=True)
    def exam(self, association: Association, by: Actor, **fields: Any) -> str:
        exams.record([{"individual_crd": association.person.crd, **fields}], by=by)
        return "The result is recorded."

    @record_action("Record CE", DECIDERS, CompletionForm)
    def completion(self, association: Association, by: Actor, **fields: Any) -> str:
        (completion,) = education.record([{"individual_crd": association.person.crd, **fields}], by=by)
        return education.receipt(completion)

    @record_action(
        "Record a sanction or disqualification",
        DECIDERS,
        SanctionForm,
        intro="A suspension or a disqualification stops the person at every firm. Most sanctions also call for "
        "continuing education to be retaken, and set a new base date.",
        dangerous=True,
    )
    def sanction(self, association: Association, by: Actor, **fields: Any) -> str:
        sanctions.record(individual_crd=association.person.crd, **fields, by=by)
        return "It is recorded, and has taken effect."

    @record_action(
        "Revoke their registrations here",
        revoking.REVOKERS,
        GroundsForm.shown_to(ReadBy.FIRM_AND_PERSON),
        minor=True,
        when=was_ever_approved,
        intro="They end today, and any new one will need new exams. It is an adverse action, which can be appealed.",
        dangerous=True,
    )
    def revoke(self, association: Association, by: Actor, grounds: str) -> str:
        revoking.revoke(association, grounds, by=by)
        return "Revoked. The written notice has been served."

    direct = service_action(
        "Direct their suspension or withdrawal",
        CRO,
        DirectionForm,
        limiting.direct,
        "It has effect, and the written notice has been served.",
        minor=True,
        when=was_ever_approved,
        intro="For a trader who has caused the firm to break the rules. They cannot trade at this firm from today.",
        dangerous=True,
    )
    limit = service_action(
        "Limit or bar their access",
        CRO,
        LimitForm.shown_to(ReadBy.PERSON_AND_FIRMS),
        limiting.limit_person,
        "The written notice has been served.",
        minor=True,
        intro="This holds at every firm from today, until it is lifted. They can appeal.",
        dangerous=True,
    )

    @record_action("Correct the birth date", DECIDERS, BirthDateForm, minor=True)
    def birth_date(self, association: Association, by: Actor, **fields: Any) -> str:
        records.correct_birth_date(association, **fields, by=by)
        return "The birth date is corrected."

    @record_action("Record or correct the CRD number", DECIDERS, NumberForm, minor=True)
    def number(self, association: Association, by: Actor, **fields: Any) -> str:
        records.record_crd(association, **fields, by=by)
        return "The CRD number is recorded."

    @record_action(
        "Correct the base date",
        DECIDERS,
        BaseDateForm,
        minor=True,
        intro="The current CE cycle is recalculated from the new date, past windows included. "
        "An earlier date can open windows that were missed, and so end the registration: record completions first.",
    )
    def base_date(self, association: Association, by: Actor, **fields: Any) -> str:
        education.correct_base_date(association, **fields, by=by)
        (position,) = positions([association], clock.today(), by)
        states = wording.listed(
            f"{each.registration.category_name} {each.state}" for each in position.holdings.values()
        )
        return f"The base date is corrected, which leaves: {states}. If that is a surprise, correct it again."

    @record_action(
        "Confirm their sign-in",
        DECIDERS,
        IdentityForm,
        minor=True,
        when=lambda association, by: unconfirmed_accounts(association).exists(),
        form_options=lambda association: {"accounts": unconfirmed_accounts(association)},
        intro="A sign-in opens only the records of the firms that invited it. Confirming it opens the person's "
        "record at every firm, so first check who holds it.",
    )
    def confirm(self, association: Association, by: Actor, account: User, how: str) -> str:
        accounts.confirm_identity(account, how, by=by)
        return "The sign-in is confirmed."
