"""Where an application's working copy stands: its steps, what each lacks, and how it reads."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property, partial
from typing import Any, NamedTuple

from django.urls import reverse

from membership.agreements import services as agreements
from membership.applications import step_forms
from membership.applications.models import Application, Attachment
from membership.applications.waive_in import eligibility, judging
from membership.clearing.models import Guarantee
from membership.standing.selectors import missing_principals
from portal import clock, wording
from portal.pages.comparing import Row
from portal.pages.steps import EntriesForm, Status, Step
from portal.refusals import NotFound, Problem
from portal.rulebook.schema import ChecklistItem
from portal.workflow.idempotency import fingerprint
from portal.workflow.models import Span
from registration.history.outcome import State
from registration.people.models import Association, RegistrationSpan

UNDERTAKINGS = "undertakings"
# To apply, the Principals' U4s need only be filed. To be admitted, they must be registered.
FILED = (State.PENDING, State.ACTIVE)
UNFILED = {
    "no_principal": "File a U4 as Principal for an officer or partner.",
    "cco_not_principal": "File a U4 as Principal for the CCO.",
}


UNLISTED = {
    "no_principal": "List a Principal who has the title officer or partner.",
    "cco_not_principal": "List the CCO as a Principal, with the title cco.",
}


class Task(NamedTuple):
    key: str
    title: str
    status: Status
    url: str
    lacks: list[str]


class Item(NamedTuple):
    key: str
    terms: ChecklistItem
    is_required: bool
    attachments: list[Attachment]
    # Where the exchange supplies the text, and where the clearing firm signs.
    position: agreements.Position | None = None
    guarantees: Sequence[Guarantee] = ()
    is_guarantee: bool = False

    @property
    def signed(self) -> str:
        """What stands in place of an upload, in words."""
        if self.position and self.position.is_signed and (signature := self.position.signature):
            return f"{signature}. SHA-256: {signature.sha256}"
        given = next((each for each in self.guarantees if each.state == "confirmed"), None)
        return f"{given}, {f'signed by {given.signer}' if given.signer else 'by letter'}" if given else ""

    @property
    def is_given(self) -> bool:
        return bool(self.attachments or self.signed)

    @property
    def lack(self) -> str:
        if self.is_guarantee:
            return f"Have your clearing firm give the {self.terms.name}, or upload it."
        return f"{'Sign' if self.position else 'Upload'} the {self.terms.name}."


class Progress:
    """Worked out afresh each time, so a changed answer reopens whatever it newly requires."""

    def __init__(self, application: Application) -> None:
        self.application = application

    @cached_property
    def steps(self) -> dict[str, Step]:
        answers = self.application.answers
        legal_form = answers.get("identity", {}).get("legal_form")
        forms_by_key: dict[str, tuple[str, Any]] = {
            "identity": ("About the firm", step_forms.IdentityForm),
            "contacts": ("Contacts", step_forms.ContactsForm),
            "memberships": (
                "Other memberships",
                step_forms.WaiveInMembershipsForm
                if self.application.is_waive_in
                else step_forms.StandardMembershipsForm,
            ),
            "owners": ("Owners and officers", step_forms.OwnersForm),
            "clearing": ("Clearing", step_forms.ClearingForm),
            "qualifications": ("Qualifications", partial(step_forms.QualificationsForm, legal_form=legal_form)),
            UNDERTAKINGS: ("Undertakings and signature", step_forms.UndertakingsForm),
        }
        if self.application.is_waive_in:
            del forms_by_key["owners"]
        return {key: Step(key, title, form, answers.get(key)) for key, (title, form) in forms_by_key.items()}

    def step(self, key: str) -> Step:
        if key not in self.steps:
            raise NotFound.because("no_such_step", f"The steps are {', '.join(self.steps)}.", "step")
        return self.steps[key]

    @cached_property
    def checklist(self) -> list[Item]:
        attachments = list(self.application.attachments.select_related("document").order_by("pk"))
        self_clearing = self.application.answers.get("clearing", {}).get("self_clearing") == "yes"
        required = {"always"} if self_clearing else {"always", "unless_self_clearing"}
        firm_id, guaranteed = self.application.firm_id, agreements.guarantee_item()
        positions = {each.agreement.item: each for each in agreements.positions(firm_id)}
        return [
            Item(
                key,
                terms,
                terms.required in required,
                [each for each in attachments if each.item == key],
                positions.get(key),
                Guarantee.of(firm_id) if key == guaranteed else (),
                key == guaranteed,
            )
            for key, terms in clock.book().checklist.items()
        ]

    @cached_property
    def verdicts(self) -> list[judging.Verdict]:
        return judging.verdicts(self.application) if self.application.is_waive_in else []

    @cached_property
    def waive_in_obstacles(self) -> list[str]:
        if not self.application.is_waive_in:
            return []
        return eligibility.obstacles_to(self.application, self.application.answers.get("memberships", {}))

    @cached_property
    def principals(self) -> list[Association]:
        spans = RegistrationSpan.objects.filter(
            Span.covering(clock.today()),
            firm=self.application.firm_id,
            state__in=FILED,
            registration__category__in=clock.book().categories_giving("supervise"),
        )
        return list(
            Association.objects.filter(pk__in=spans.values("registration__association"))
            .select_related("person")
            .order_by("pk")
        )

    @cached_property
    def tasks(self) -> list[Task]:
        pk, firm_id = self.application.pk, self.application.firm_id
        tasks = [
            Task(key, step.title, step.status, reverse("application-step", args=[pk, key]), list(_errors(step)))
            for key, step in self.steps.items()
        ]
        missing = [item.lack for item in self.checklist if item.is_required and not item.is_given]
        status = _status(missing, any(item.is_given for item in self.checklist))
        documents = Task(
            "documents", "Agreements and documents", status, reverse("application-documents", args=[pk]), missing
        )

        lacking = missing_principals([firm_id], FILED, judging.promised_titles(self.verdicts))[firm_id]
        if self.application.is_waive_in:
            lacks = [UNLISTED.get(each.code, each.message) for each in lacking]
            people = Task(
                "people",
                "Your people",
                _status(lacks, bool(self.verdicts)),
                reverse("application-people", args=[pk]),
                lacks,
            )
        else:
            lacks, url = (
                [UNFILED.get(each.code, each.message) for each in lacking],
                reverse("application-principals", args=[pk]),
            )
            people = Task(
                "principals", "Form U4 for your compliance officer", _status(lacks, bool(self.principals)), url, lacks
            )
        return [*tasks[:-1], documents, people, tasks[-1]]

    def task(self, key: str) -> Task:
        if not (found := next((task for task in self.tasks if task.key == key), None)):
            raise NotFound.because("no_such_step", "This application has no such step.")
        return found

    @property
    def unfinished(self) -> list[Task]:
        return [task for task in self.tasks if task.status != Status.COMPLETE]

    def problems(self) -> list[Problem]:
        cite = clock.book().cite
        return [
            Problem(
                "incomplete",
                f"“{task.title}” is not complete. {' '.join(task.lacks[:3])}".strip(),
                task.key,
                cite("required_principals" if task.key in ("principals", "people") else "membership_application"),
            )
            for task in self.unfinished
        ]

    def url_after(self, key: str) -> str:
        """The next unfinished task, or the review when there is none."""
        later = self.tasks[[task.key for task in self.tasks].index(key) + 1 :]
        if ahead := [task for task in later if task.status != Status.COMPLETE]:
            return ahead[0].url
        return reverse("application" if self.unfinished else "application-review", args=[self.application.pk])

    def checked_answers(self) -> dict[str, Any]:
        return {
            key: step.form.entries() if isinstance(step.form, EntriesForm) else step.form.cleaned_data
            for key, step in self.steps.items()
        }

    def rows(self) -> list[Row]:
        *questions, undertakings = self.steps.values()
        rows = [Row("crd", questions[0].title, "CRD number", str(self.application.firm.crd))]
        rows += [row for step in questions for row in _rows(step)]
        rows += [
            Row(
                f"document.{each.document_id}",
                "Documents",
                item.terms.name,
                str(each),
                reverse("document", args=[each.document_id]),
            )
            for item in self.checklist
            for each in item.attachments
        ]
        rows += [
            Row(f"signed.{item.key}", "Documents", item.terms.name, item.signed)
            for item in self.checklist
            if item.signed
        ]
        if self.application.is_waive_in:
            digest = fingerprint([each.listed.given for each in self.verdicts])[:12]
            rows.append(
                Row("people", "Waive-in", "People", f"{judging.tally(self.verdicts)}, if approved (list {digest})")
            )
        rows += [
            Row(f"principal.{each.pk}", "Principals", each.label, ", ".join(each.title_labels) or "No title")
            for each in self.principals
        ]
        return rows + list(_rows(undertakings))


def _status(lacks: list[str], is_started: bool) -> Status:
    return Status.COMPLETE if not lacks else Status.STARTED if is_started else Status.NOT_STARTED


def _errors(step: Step) -> Iterator[str]:
    if step.saved is not None:
        yield from (str(error) for error in step.form.non_field_errors())
        yield from (f"{field.label}: {error}" for field in step.form for error in field.errors)


def _rows(step: Step) -> Iterator[Row]:
    form = step.form
    if isinstance(form, EntriesForm):
        for entry in form.entries():
            name, *rest = entry.values()
            yield Row(f"{step.key}.{name}.{entry.get('position')}", step.title, name, ", ".join(rest))
        return
    for name, field in form.fields.items():
        if value := form.cleaned_data.get(name):
            shown = (
                ("Agreed" if step.key == UNDERTAKINGS else "Yes")
                if value is True
                else dict(getattr(field, "choices", ())).get(value, value)
            )
            shown = wording.day(shown) if isinstance(shown, date) else shown
            question = str(form[name.removesuffix("_explanation")].label)
            label = f"Explanation: {question}" if name.endswith("_explanation") else question
            yield Row(f"{step.key}.{name}", step.title, label, shown)
