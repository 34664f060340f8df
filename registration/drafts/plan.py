"""Which steps a draft has, and the filing that their answers make."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any, cast

from portal import clock
from portal.pages.steps import Status, Step, Typed
from portal.refusals import NotFound
from portal.workflow.idempotency import fingerprint
from registration.drafts import question_steps, u4_steps, u5_steps
from registration.drafts.base import FilingStep, Setting
from registration.drafts.models import INITIAL, Draft, Kind
from registration.drafts.question_steps import name_of
from registration.filings import attachments, disclosures, endings, fields, versions
from registration.filings.models import State as FilingState
from registration.filings.versions import Values
from registration.history.outcome import ENDED
from registration.people.selectors import states_today

QUESTIONS, DETAIL = "questions", "detail-"
Outline = list[tuple[str, str, type[FilingStep] | None]]

_WHOLE_U4: Outline = [
    ("identity", "The person", u4_steps.Identity),
    ("role", "Categories and titles", u4_steps.Role),
    ("exams", "Prior registration and exams", u4_steps.Exams),
    ("background", "Other names and outside business activities", u4_steps.Background),
    ("addresses", "Address history", u4_steps.Addresses),
    ("employment", "Employment history", u4_steps.Employment),
    (QUESTIONS, "", None),
    ("signature", "Signature", u4_steps.Signature),
]
OUTLINES: dict[str, tuple[str, str, Outline]] = {
    Kind.SHORT: ("U4", "initial", [("form", "Short Form U4", u4_steps.ShortForm)]),
    Kind.FULL: ("U4", "initial", _WHOLE_U4),
    Kind.AMENDMENT: ("U4", "amendment", _WHOLE_U4),
    Kind.ELEVATION: ("U4", "amendment", [("form", "Elevate to Principal", u4_steps.Elevation)]),
    Kind.TERMINATION: ("U5", "full", [("ending", "The termination", u5_steps.Termination), (QUESTIONS, "", None)]),
    Kind.U5_AMENDMENT: (
        "U5",
        "amendment",
        [("ending", "The termination", u5_steps.AmendedEnding), (QUESTIONS, "", None)],
    ),
}
# The person's signature covers everything else.
SIGNING_FIELDS = {"signed_on", "acknowledged_on", "efforts", "reference"}


class Plan:
    """Worked out afresh each time, so a yes given late still gets its detail page."""

    def __init__(self, draft: Draft, answers: Mapping[str, Typed] | None = None) -> None:
        self.draft = draft
        self.answers = draft.part("answers") if answers is None else answers
        self.form, self.type, self.outline = OUTLINES[draft.kind]

    @cached_property
    def on_file(self) -> Values:
        """The form as it stands at this firm, before this draft."""
        association = self.draft.association
        if not association or self.draft.kind == Kind.TERMINATION:
            return {}
        filings = list(
            association.filings.filter(form=self.form).exclude(state=FilingState.SET_ASIDE).order_by("number")
        )
        return versions.apply(
            versions.fold(endings.to_amend(filings, association) if self.form == "U5" else filings), {}
        )

    @cached_property
    def addressed(self) -> Values:
        values: Values = {"form": self.form, "type": self.type, "firm_crd": self.draft.firm.crd}
        if (association := self.draft.association) and self.draft.kind not in INITIAL:
            values |= {"individual_crd": association.person.crd, "date_of_birth": association.date_of_birth.isoformat()}
        return values

    @cached_property
    def steps(self) -> dict[str, Step]:
        association, known = self.draft.association, dict(self.addressed)
        states = states_today([association])[association.pk] if association else {}
        held = tuple(code for code, state in states.items() if state not in ENDED)
        if self.draft.kind == Kind.U5_AMENDMENT and "reason" in self.on_file:
            known["reason"] = self.on_file["reason"]
        steps, copy = {}, str(self.draft.signed_copy or "")
        for key, title, form in self._outline():
            saved = self.answers.get(key)
            if saved is None and key.startswith(DETAIL) and self._one_text:
                saved = {"description": self._one_text}
            ids = (saved or {}).get(disclosures.DOCUMENTS, ())
            found = attachments.among(ids, self.draft.firm.crd)
            attached = {pk: found[pk].name for pk in ids if pk in found}
            setting = Setting(self.form, self.type, dict(known), held, (saved or {}).get("ssn", ""), copy, attached)
            steps[key] = step = Step(key, title, partial(form, setting=setting), saved)
            if key == "identity" and (born := step.form.cleaned_data.get("date_of_birth")):
                known["date_of_birth"] = born.isoformat()
            if key == "role":  # the exams step warns of what these will lack
                known |= {
                    name: value for name in ("categories", "titles") if (value := step.form.cleaned_data.get(name))
                }
        return steps

    @property
    def _one_text(self) -> str:
        """A short form can hold one text for every yes. It stands for each details page until that is saved."""
        return str(self.answers.get("form", {}).get("disclosure_details", ""))

    def step(self, key: str) -> Step:
        if key not in self.steps:
            raise NotFound.because("no_such_step", "This draft has no such step.")
        return self.steps[key]

    def _outline(self) -> Iterator[tuple[str, str, Any]]:
        for key, title, form in self.outline:
            if form:
                yield key, title, form
            if form is u4_steps.ShortForm:
                checked = self.answers.get(key, {}).get("disclosures")
                yield from self._details(checked if isinstance(checked, list) else [])
            for name, group in clock.book().disclosures.items() if key == QUESTIONS else ():
                if group.form == self.form:
                    yield (
                        f"questions-{name}",
                        f"Questions: {group.title}",
                        partial(question_steps.Questions, group=group),
                    )
                    said = self.answers.get(f"questions-{name}", {})
                    yield from self._details([each for each in group.questions if said.get(name_of(each)) == "yes"])

    def _details(self, yes: list[str]) -> Iterator[tuple[str, str, Any]]:
        for each, text in clock.book().questions(self.form).items() if yes else ():
            if each in yes:
                title = f"Details of {each}: {disclosures.type_of(each).title.lower()}"
                yield DETAIL + name_of(each), title, partial(question_steps.Detail, question=each, text=text)

    def starting_answers(self) -> dict[str, Typed]:
        """The form on file as if it had been typed, for an amendment to start from."""
        answers = {key: form.typed_from(self.on_file) for key, _, form in self.outline if form}
        for name, group in clock.book().disclosures.items():
            if group.form == self.form:
                answers[f"questions-{name}"] = {
                    name_of(each): "yes" if each in self.on_file.get("disclosures", ()) else "no"
                    for each in group.questions
                }
        return answers | self.details_on_file()

    def details_on_file(self) -> dict[str, Typed]:
        return {DETAIL + name_of(each): detail for each, detail in self.on_file.get("disclosure_details", {}).items()}

    @cached_property
    def given(self) -> Values:
        values: Values = {}
        for step in self.steps.values():
            for name, value in cast("FilingStep", step.form).values().items():
                if name == "disclosures":
                    value = list(dict.fromkeys([*values.get(name, ()), *value]))
                values[name] = values.get(name, {}) | value if isinstance(value, dict) else value
        if self._one_text and not any(key.startswith(DETAIL) for key in self.answers):
            # As it was typed, since a link or a signature may already rest on this form of it.
            values["disclosure_details"] = self.steps["form"].form.cleaned_data.get("disclosure_details", "")
        return values

    @cached_property
    def filing(self) -> Values:
        """An amendment carries only what was changed in this draft, so it cannot undo a colleague's filing."""
        baseline = self.draft.part("baseline")
        values = _changes(Plan(self.draft, baseline).given, self.given) if baseline else self.given
        consent = {name: day for name, day in self.draft.part("consent").items() if name in SIGNING_FIELDS}
        return self.addressed | consent | values

    @property
    def substance(self) -> str:
        """A fingerprint of what the person is asked to sign."""
        return fingerprint({name: value for name, value in self.filing.items() if name not in SIGNING_FIELDS})

    @property
    def contact(self) -> tuple[str, str]:
        """The person's email address and birth date, which are the keys to their links."""
        on_file = "" if self.draft.kind in INITIAL else self.on_file.get("email", "")
        return str(self.filing.get("email", on_file)), self.filing.get("date_of_birth", "")

    @property
    def unfinished(self) -> list[Step]:
        return [step for step in self.steps.values() if step.status != Status.COMPLETE]

    def place_of(self, field: str | None) -> tuple[str, str] | None:
        """The step, and the field on it, at which a filing's problem is fixed."""
        for key, step in self.steps.items():
            if (place := cast("FilingStep", step.form).place_of(field)) is not None:
                return key, place
        return None


def _changes(before: Values, after: Values) -> Values:
    changed = {name: value for name, value in after.items() if value != before.get(name)}
    old, new = before.get("disclosure_details", {}), after.get("disclosure_details", {})
    touched = [each for each in after.get("disclosures", ()) if each not in old or old[each] != new.get(each)]
    changed |= {"disclosures": touched, "disclosure_details": {each: new[each] for each in touched if each in new}}
    changed["clear"] = [name for name in fields.CLEARABLE if name in before and name not in after]
    changed["clear"] += [each for each in before.get("disclosures", ()) if each not in after.get("disclosures", ())]
    return {name: value for name, value in changed.items() if value}
