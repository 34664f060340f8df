"""The completeness check: everything that stands between a draft and its filing, each with a link."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from django.db import transaction
from django.urls import reverse

from portal import clock
from portal.accounts.roles import Actor
from portal.refusals import Problem, Refusal
from portal.ssns import masked
from portal.workflow.services import service
from registration.drafts.plan import Plan
from registration.filings import checks, outlook, receiving, versions
from registration.people import notices, person_records


class Fault(NamedTuple):
    label: str
    message: str
    url: str


@dataclass
class Check:
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    # Nothing is missing but the person's signature or acknowledgment.
    awaits_person: bool = False
    # What filing it now would do.
    outcome: list[str] = field(default_factory=list)


def check(plan: Plan, by: Actor) -> Check:
    result = Check(list(_step_faults(plan)), [fault_for(plan, each) for each in checks.ssn_warnings(plan.filing)])
    if plan.draft.signed_copy and plan.draft.part("copy")["of"] != plan.substance:
        stale = Problem(
            "stale_copy",
            "The form has changed since the signed copy was uploaded. Check that they agree.",
            "signed_copy",
        )
        result.warnings.append(fault_for(plan, stale)._replace(label="Signed copy"))
    if not result.faults:
        try:
            result.outcome, warnings = _rehearse(plan, by)
            result.warnings += [fault_for(plan, each) for each in warnings]
        except Refusal as refusal:
            result.faults = [fault_for(plan, each) for each in refusal.problems]
            result.awaits_person = [(each.field, each.code) for each in refusal.problems] == [("signed_on", "required")]
    if result.awaits_person:
        result.warnings += [fault_for(plan, each) for each in _once_signed(plan, by)]
    return result


def _once_signed(plan: Plan, by: Actor) -> Sequence[Problem]:
    """What the firm should know before it troubles the person for a signature."""
    try:
        return _rehearse(plan, by, signed_on=clock.today().isoformat())[1]
    except Refusal as refusal:
        return refusal.problems


def fault_for(plan: Plan, problem: Problem) -> Fault:
    place = plan.place_of(problem.field)
    return Fault(versions.label_of(problem.field), str(problem), _link(plan, *place) if place else "")


def before_and_after(plan: Plan) -> tuple[versions.Values, versions.Values]:
    """The form as it stands, and as this draft would leave it, with any SSN masked."""
    values = checks.read(plan.filing).values
    if "ssn" in values:
        values["ssn"] = masked(values["ssn"])
    return plan.on_file, versions.apply(plan.on_file, values)


def _step_faults(plan: Plan) -> list[Fault]:
    faults = []
    for step in plan.unfinished:
        if step.saved is None:
            faults.append(Fault(step.title, "Not started.", reverse("draft-step", args=[plan.draft.pk, step.key])))
            continue
        faults += [Fault(step.title, str(error), _link(plan, step.key, "")) for error in step.form.non_field_errors()]
        faults += [
            Fault(str(each.label), str(error), _link(plan, step.key, each.name))
            for each in step.form
            for error in each.errors
        ]
    return faults


def _link(plan: Plan, key: str, name: str) -> str:
    return f"{reverse('draft-step', args=[plan.draft.pk, key])}?check{f'#id_{name}_field' if name else ''}"


@service
def _rehearse(plan: Plan, by: Actor, **assumed: str) -> tuple[list[str], list[Problem]]:
    """File it under the real rules, note the result, and take it all back."""
    (filing,) = receiving.file_all([plan.filing | assumed], by=by, is_trial=True)
    person_record = person_records.load([filing.person])[filing.person_id]
    outcome = [
        filing.lateness,
        *notices.standing(person_record, person_record.find(filing.association), person_record.history()),
    ]
    warnings = outlook.warnings([filing]).get(filing.pk, [])
    transaction.set_rollback(True)
    return list(filter(None, outcome)), warnings
