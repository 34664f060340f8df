"""The steps of Form U4, apart from the disclosure questions."""

import re
from collections.abc import Mapping
from typing import Any

from django import forms

from portal import clock, typed, wording
from portal.documents.services import ACCEPTED
from portal.pages.forms import (
    BirthDateField,
    CrdField,
    DateField,
    EmailField,
    ParagraphsField,
    Section,
    TypedField,
    YesNoField,
    short_input,
    sometimes,
)
from portal.pages.steps import EntriesForm, Typed
from portal.ssns import masked
from registration.drafts.base import FilingStep
from registration.filings import fields, gaps, outlook
from registration.people.models import Title


def _line(label: str | None = None, **options: Any) -> TypedField:
    return TypedField(typed.line, label=label, **options)


def _last_month(text: str) -> str:
    return "" if typed.squeezed(text) in ("present", "now", "current") else fields.month(text)


class _SsnInput(forms.TextInput):
    def __init__(self, attrs: dict[str, Any], saved: str) -> None:
        super().__init__(attrs)
        self.saved = saved

    def format_value(self, value: Any) -> str | None:
        is_whole = len(typed.squeezed(self.saved)) == 9
        return None if value == self.saved and is_whole else super().format_value(value)


class Identity(FilingStep):
    individual_crd = CrdField(
        label="CRD number", help_text="The person's number in FINRA's Central Registration Depository."
    )
    first_name = sometimes(_line(required=False, help_text="Leave it blank for someone who has only one name."))
    middle_name = _line(required=False)
    last_name = _line()
    suffix = _line(required=False, widget=short_input())
    date_of_birth = BirthDateField()
    email = EmailField(
        label="Email address", help_text="Their copies and reminders go here, so a personal address is best."
    )
    ssn = TypedField(
        fields.ssn, label="Social Security number", required=False, widget=short_input(inputmode="numeric")
    )
    drop_ssn = forms.BooleanField(label="Take the saved number out of this draft", required=False)

    crd_is_required = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["individual_crd"].required = self.crd_is_required
        if self.setting.is_amendment:
            del self.fields["individual_crd"], self.fields["date_of_birth"]
        # A saved SSN is never sent back to the browser.
        self.initial = {name: value for name, value in self.initial.items() if name != "ssn"}
        if self.setting.saved_ssn:
            self.fields["ssn"].widget = _SsnInput(self.fields["ssn"].widget.attrs, self.setting.saved_ssn)
            self.fields["ssn"].help_text = f"{masked(self.setting.saved_ssn)} is saved. Leave this blank to keep it."
        else:
            self.fields["ssn"].help_text = "It is stored encrypted, and masked wherever it is shown."
            del self.fields["drop_ssn"]

    def typed(self) -> Typed:
        given = super().typed()
        if self.is_autosaved and "ssn" in self.errors:  # half typed, and it must not replace a whole one
            given.pop("ssn", None)
        kept = {} if given.pop("drop_ssn", False) or not self.setting.saved_ssn else {"ssn": self.setting.saved_ssn}
        return kept | given


class Background(FilingStep):
    other_names = ParagraphsField(rows=3, required=False, label="Other names used", help_text="One on each line.")
    other_business = ParagraphsField(
        label="Outside business activities",
        required=False,
        help_text="Each outside business or job: its name and nature, the person's role, and the hours spent.",
    )

    @classmethod
    def typed_from(cls, values: Mapping[str, Any]) -> Typed:
        given = super().typed_from(values)
        return given | ({"other_names": "\n".join(given["other_names"])} if "other_names" in given else {})

    def values(self) -> dict[str, Any]:
        given = super().values()
        names = [name.strip() for name in given.get("other_names", "").splitlines() if name.strip()]
        return given | ({"other_names": names} if names else {})


class History(FilingStep, EntriesForm):
    """Addresses or jobs, by month. The filing's own check points out the gaps."""

    name: str
    labels: dict[str, str]

    def columns(self) -> dict[str, forms.Field]:
        months = {
            "from": TypedField(
                fields.month, label="From", help_text="Such as 3/2021.", required=False, widget=short_input()
            ),
            "to": sometimes(
                TypedField(_last_month, label="To", help_text="Empty if current.", required=False, widget=short_input())
            ),
        }
        return months | {name: _line(label, required=False) for name, label in self.labels.items()}

    @classmethod
    def typed_from(cls, values: Mapping[str, Any]) -> Typed:
        ranges = values.get(cls.name, [])
        return cls.spread(
            [each | {end: gaps.name_of(each[end]) for end in ("from", "to") if end in each} for each in ranges]
        )

    def values(self) -> dict[str, Any]:
        # Someone filed on the short form has no history, and an amendment need not supply one.
        return {self.name: entries} if (entries := self.entries()) or not self.setting.is_amendment else {}


class Addresses(History):
    name, noun, answers_for = "addresses", "address", ("addresses",)
    required_columns = tuple(fields.REQUIRED_IN["addresses"])
    labels = {
        "street": "Street",
        "city": "City",
        "region": "State or region",
        "postal_code": "Postal code",
        "country": "Country",
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.intro = f"Everywhere that the person has lived in the last {clock.book().full_form.address_years} years."


class Employment(History):
    name, noun, answers_for = "employment", "job", ("employment",)
    required_columns = tuple(fields.REQUIRED_IN["employment"])
    labels = {"employer": "Employer", "position": "Position", "city": "City"}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        years = clock.book().full_form.employment_years
        self.intro = f"The last {years} years. List study and time without work as entries too. Jobs may overlap."


class Role(FilingStep):
    categories = forms.MultipleChoiceField(
        label="Register as", widget=forms.CheckboxSelectMultiple, error_messages={"required": "Choose at least one."}
    )
    titles = forms.MultipleChoiceField(
        label="Titles at the firm, if any", choices=Title.choices, required=False, widget=forms.CheckboxSelectMultiple
    )
    employed_on = DateField(label="Hire date")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        book, field = clock.book(), self.fields["categories"]
        offered = {
            code: f"{each.name}: needs {wording.listed(book.exams[exam].name for exam in each.exams)}"
            for code, each in book.categories.items()
            if not (self.setting.is_amendment and code in self.setting.held)
        }
        field.choices = offered  # type: ignore[attr-defined]
        if self.setting.is_amendment:
            field.label, field.required = "Also apply as", False
            field.help_text = (
                "They may not act until it is approved. To let a trader act at once, elevate them instead."
            )
        if not offered:
            del self.fields["categories"]

    @classmethod
    def typed_from(cls, values: Mapping[str, Any]) -> Typed:
        return {name: values[name] for name in ("titles", "employed_on") if values.get(name)}


class Passes(FilingStep):
    """A date for each exam."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.exam_fields = {f"exam_{code}": code for code in self.exams()}
        for name, code in self.exam_fields.items():
            self.fields[name] = DateField(label=f"{clock.book().exams[code].name} passed on", required=False)
        given = [name for name in self.exam_fields if self.is_bound and self.data.get(name)]
        self.field_for = {"exams": (given or list(self.exam_fields))[0]}

    def exams(self) -> list[str]:
        return list(clock.book().exams)

    def values(self) -> dict[str, Any]:
        passes = {
            code: day.isoformat() for name, code in self.exam_fields.items() if (day := self.cleaned_data.get(name))
        }
        return super().values() | ({"exams": passes} if passes else {})


class Exams(Passes):
    was_registered = sometimes(
        YesNoField(
            label="Has the person been registered before, at any firm?",
            required=False,
            help_text="An older exam pass counts only if they were registered recently.",
        )
    )
    last_registered_on = sometimes(
        DateField(label="Prior registration ended", required=False, help_text="Today, if they are still registered.")
    )
    last_principal_on = DateField(label="Prior Principal registration ended", required=False)
    base_date = DateField(label="First registered anywhere on", required=False, help_text="Their CE base date.")
    ce_completed_on = DateField(label="CE last completed on", required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        given = self.data if self.is_bound else self.initial
        if self.setting.is_amendment:
            del self.fields["was_registered"]
        elif any(given.get(name) for name in fields.HISTORY):
            self.initial = {"was_registered": "yes", **self.initial}
        else:
            for name in fields.HISTORY:
                self.fields[name].widget.attrs["data-if"] = "yes"
        self.sections, self.warns_after = self.exam_sections(), list(self.exam_fields)[-1]

    def exam_sections(self) -> list[Section]:
        is_amendment = self.setting.is_amendment
        hint = "Enter only what is new." if is_amendment else "Leave an exam empty if it is still to be passed."
        prior = ["was_registered", "last_registered_on", "last_principal_on", "base_date", "ce_completed_on"]
        return [Section("Prior registration", prior), Section("Exams", list(self.exam_fields), hint)]

    def clean(self) -> None:
        answer = self.cleaned_data.get("was_registered")
        if answer == "yes":
            self.require("last_registered_on")
        elif answer == "no" and any(self.cleaned_data.get(name) for name in fields.HISTORY):
            self.add_error("was_registered", "Choose yes, or clear the dates below.")

    def warnings(self) -> list[str]:
        if self.setting.is_amendment or not self.values().get("exams"):
            return []
        if not (problems := outlook.in_row(self.reading().values)):
            return []
        said, names = " ".join(map(str, problems)), [clock.book().exams[code].name for code in self.values()["exams"]]
        old = wording.listed(name for name in names if re.search(rf"{re.escape(name)}\b", said))
        message = (
            f"The pass of {old or 'this exam'} is too old to count by itself, so the registration would stay pending. "
            "Give any recent prior registration. With none, here or on the exchange's records, they must pass again."
        )
        return [f"{message} ({problems[0].citation})"]

    @classmethod
    def typed_from(cls, values: Mapping[str, Any]) -> Typed:
        return {}


class Signature(FilingStep):
    learned_on = DateField(label="The firm learned of these changes on", required=False)
    signed_on = sometimes(
        DateField(
            label="The person signed the form on",
            required=False,
            help_text="Leave it blank to send them the draft first.",
        )
    )
    signed_copy = forms.FileField(label="The signed copy", required=False, max_length=255, help_text=f"{ACCEPTED}.")
    drop_copy = forms.BooleanField(required=False)
    acknowledged_on = sometimes(DateField(label="Or: they acknowledged it in writing on", required=False))
    efforts = sometimes(
        ParagraphsField(rows=3, label="Or: what the firm did to get their acknowledgment", required=False)
    )
    reference = TypedField(fields.reference, label="Your own reference", required=False, widget=short_input())

    field_for = {"file": "signed_copy"}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.setting.saved_copy:
            self.fields["signed_copy"].help_text = f"{self.setting.saved_copy} is saved. Another file replaces it."
            self.fields["drop_copy"].label = "Take the saved copy out of this draft"
        else:
            del self.fields["drop_copy"]
        if self.setting.is_amendment:
            self.intro = (
                "Only a change to the disclosures needs the person. It must be filed even if they cannot be reached."
            )
        else:
            del self.fields["learned_on"], self.fields["acknowledged_on"], self.fields["efforts"]

    def typed(self) -> Typed:
        return {name: value for name, value in super().typed().items() if name != "drop_copy"}


class ShortForm(Identity, Role, Exams, Signature):
    any_yes = YesNoField(
        label="Does any disclosure question call for a yes?",
        help_text="They cover criminal, regulatory and civil matters, customer complaints, terminations and finances.",
    )
    disclosures = forms.MultipleChoiceField(
        label="Check each that is answered yes", required=False, widget=forms.CheckboxSelectMultiple
    )
    # The page offers it only in a draft that already has it.
    disclosure_details = ParagraphsField(label="The details of each yes whose own page is not saved", required=False)

    crd_is_required = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        questions = clock.book().questions("U4")
        self.fields["disclosures"].choices = {key: f"{key} {text}" for key, text in questions.items()}  # type: ignore[attr-defined]
        self.sections = [
            Section("The person", list(Identity.base_fields)),
            Section("Their role", list(Role.base_fields)),
            *self.exam_sections(),
            Section("Disclosures", ["any_yes"]),
            Section(
                f"Read the {len(questions)} questions",
                ["disclosures", *(["disclosure_details"] if self["disclosure_details"].value() else [])],
                "Each yes gets a page for its details next.",
                folded=True,
            ),
            Section("Signature", list(Signature.base_fields)),
        ]
        self.order_fields([name for section in self.sections for name in section.names])

    def values(self) -> dict[str, Any]:
        return {name: value for name, value in super().values().items() if name != "disclosure_details"}

    def place_of(self, name: str | None) -> str | None:
        return None if name == "disclosure_details" else super().place_of(name)

    def clean(self) -> None:
        super().clean()
        has_yes = self.cleaned_data.get("any_yes") == "yes" or self.cleaned_data.get("disclosure_details")
        if has_yes and not self.cleaned_data.get("disclosures"):
            self.add_error("disclosures", "Check the questions that are answered yes.")
        elif self.cleaned_data.get("any_yes") == "no" and self.cleaned_data.get("disclosures"):
            self.add_error("any_yes", "A question below is checked, so the answer here is yes.")


class Elevation(Passes):
    intro = "A trader whose duties have changed may act as Principal before passing the exam, once and for a time."

    categories = forms.ChoiceField(label="Elevate to", widget=forms.RadioSelect)
    duties_changed_on = DateField(
        label="Their duties changed on", help_text="The time to pass is counted from this day, not from today."
    )
    reference = TypedField(fields.reference, label="Your own reference", required=False, widget=short_input())

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offered = {code: each.name for code, each in clock.book().categories.items() if each.promotion}
        self.fields["categories"].choices = offered  # type: ignore[attr-defined]
        self.fields["categories"].initial = next(iter(offered), None)
        self.order_fields(["categories", "duties_changed_on", *self.exam_fields])

    def exams(self) -> list[str]:
        return [each.promotion.exam for each in clock.book().categories.values() if each.promotion]
