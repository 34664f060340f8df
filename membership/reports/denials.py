from django.db.models import Q, QuerySet

from appeals.actions.models import AdverseAction, State
from appeals.extension_points import action_kinds
from membership.reports.report import Report, individual_crd
from portal.lists.columns import Column
from portal.lists.filters import Filter, Tab, choice, date_range
from portal.pages.tags import staff_url, tag
from portal.staff.listing import firm_filter

MEMBERSHIP = ["membership_denial", "continuance_denial"]
REGISTRATION = ["registration_denial", "bar"]
ACCESS = [
    *("access_bar", "access_limit", "directed_suspension", "directed_withdrawal", "restriction", "floor_refusal"),
    *("sponsorship_denial", "market_making_denial", "market_making_suspension", "market_making_termination"),
]


class DenialsReport(Report):
    slug, title = "denials", "Denials"
    about = (
        "Denials of membership and registration, and other denials or limits of access, with their grounds. "
        "One that was later reversed or lifted stays on the list."
    )
    empty_text = "Nothing has been denied."

    def rows(self) -> QuerySet[AdverseAction]:
        return AdverseAction.objects.select_related("firm", "person", "taken_by").order_by("-taken_on", "-pk")

    def tabs(self) -> dict[str, Tab]:
        return {
            "denials": Tab("All denials and limits", Q(kind__in=[*MEMBERSHIP, *REGISTRATION, *ACCESS])),
            "membership": Tab("Membership", Q(kind__in=MEMBERSHIP)),
            "registration": Tab("Registration", Q(kind__in=REGISTRATION)),
            "access": Tab("Access", Q(kind__in=ACCESS)),
            "all": Tab("With suspensions and revocations"),
        }

    def filters(self) -> dict[str, Filter]:
        return {
            **date_range("Decided", "taken_on"),
            "firm": firm_filter(),
            "status": choice("Status", State.choices, "state"),
        }

    def columns(self) -> dict[str, Column]:
        return {
            "action": Column("Action", "title", link=staff_url),
            "decided_on": Column("Decided", "taken_on", order="taken_on"),
            "type": Column("Type", lambda row: action_kinds[row.kind].label, order="kind", shown=False),
            "firm": Column("Firm", "firm", order="firm__name"),
            "firm_crd": Column("Firm CRD", lambda row: row.firm and row.firm.crd),
            "individual_crd": Column("Individual CRD", individual_crd),
            "grounds": Column("Grounds", "grounds"),
            "rule": Column("Rule", "citation"),
            "appealed": Column("Appealed", "is_appealed", order="is_appealed"),
            "status": Column("Status", tag, order="state"),
            "conditions": Column("Conditions", "terms", shown=False),
            "decided_by": Column("Decided by", "taken_by", shown=False),
            "result": Column("Result of the appeal", "result", shown=False),
        }
