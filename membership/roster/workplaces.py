"""Setting people's branch, desk and supervisor: for one, for the rows selected in People, or from a file."""

from collections.abc import Mapping, Sequence

from membership.roster.models import Workplace
from portal import typed
from portal.accounts.roles import FILERS, Actor, Parties
from portal.audit import trail
from portal.db import bulk
from portal.refusals import Problem
from portal.tables.columns import CRD_COLUMN, Column, Row
from portal.workflow.services import service
from registration.batches import kinds
from registration.batches.kinds import Kind, Outcome
from registration.batches.models import Batch
from registration.people.models import Association

FIELDS = ("branch", "desk", "supervisor")


@service
def change(changes: Sequence[tuple[Association, Mapping[str, str]]], *, by: Actor) -> list[dict[str, str]]:
    """A field that is not given stays, and an empty one is cleared. Returns what each change replaced."""
    for association, _ in changes:
        by.require(FILERS, Parties(association.firm_id))
    keys = sorted({association.pk for association, _ in changes})
    list(Association.objects.filter(pk__in=keys).order_by("pk").select_for_update(no_key=True).values("pk"))
    known = {each.association_id: each for each in Workplace.objects.filter(association__in=keys)}
    replaced, changed = [], {}
    for association, given in changes:
        own = known.setdefault(association.pk, Workplace(association_id=association.pk, firm_id=association.firm_id))
        replaced.append({name: getattr(own, name) for name, text in given.items() if text != getattr(own, name)})
        if replaced[-1]:
            vars(own).update(given)
            changed[association.pk] = own, association
    stored = [own for own, _ in changed.values() if own.pk]
    bulk.insert([own for own, _ in changed.values() if not own.pk])
    bulk.update(stored, FIELDS)
    # Without the values, since staff read the trail.
    summary = "Branch, desk or supervisor changed for"
    trail.write([trail.event(own, "changed", f"{summary} {who}", by=by) for own, who in changed.values()])
    return replaced


def _load(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
    reader = kinds.reader_of(batch)
    fields = [name for name in FIELDS if reader.has_column(name)]
    numbers = [row.values["individual_crd"] for row in rows if not row.problems]
    found = Association._base_manager.filter(firm=by.firm_id, person__crd__in=numbers).select_related("person")
    people = {each.person.crd: each for each in found.defer("ssn")}

    def problems(row: Row) -> Sequence[Problem]:
        if row.problems:
            return row.problems
        if not fields:
            return [Problem("required", "The file needs a column for the branch, the desk or the supervisor.")]
        unknown = Problem("not_at_firm", "Your firm employs nobody with that CRD number.", "individual_crd")
        return [] if row.values["individual_crd"] in people else [unknown]

    sound = [row.values for row in rows if not problems(row)]
    changes = [(people[each["individual_crd"]], {name: each.get(name, "") for name in fields}) for each in sound]
    replaced, seen = iter(change(changes, by=by)), set()

    def outcome(row: Row) -> Outcome:
        if errors := problems(row):
            return Outcome(errors)
        crd, changed = row.values["individual_crd"], next(replaced)
        cleared = [name for name in changed if name not in row.values]
        warnings = [Problem("cleared", f"The {name} is empty here, so it is cleared.", name) for name in cleared]
        if changed and crd in seen:
            warnings.append(Problem("duplicate", "An earlier row is about the same person. This one replaces it."))
        seen.add(crd)
        return Outcome((), warnings, {"id": people[crd].pk, "state": "saved", "individual_crd": crd})

    return [outcome(row) for row in rows]


_HEADINGS = {
    "branch": ["branch office", "branch name", "branch code", "branch number", "office", "office location", "location"],
    "desk": ["trading desk", "desk name", "department", "team", "business unit"],
    "supervisor": ["supervisor name", "supervising principal", "designated supervisor", "manager", "reports to"],
}
IMPORT = kinds.register(
    Kind(
        "workplaces",
        "Branches, desks and supervisors",
        "row",
        "imported",
        FILERS,
        [CRD_COLUMN, *(Column(name, typed.line, others, required=False) for name, others in _HEADINGS.items())],
        _load,
        "One row for each person. A column that you leave out stays as it is, and an empty cell clears the value. "
        "Only your firm sees these. An export of People can be edited and sent back.",
        {"individual_crd": "The person's CRD number."} | dict.fromkeys(FIELDS, "Optional, in your firm's own words."),
        notifies=False,
    )
)
