from django.db.models import OuterRef, Subquery

from membership.extension_points import (
    check_withdrawal,
    lead_market_maker,
    option_class_changed,
    privileges_ended,
    privileges_restored,
)
from membership.optional.late_filing import reports
from membership.optional.lead_makers import allocating, restoring, soliciting
from membership.optional.lead_makers.models import Allocation, AllocationState, CapitalReport, Solicitation
from portal.deadlines.sweep import on_deadline

on_deadline(Allocation, prompt=True)(allocating.apply_deadlines)
on_deadline(CapitalReport)(reports.apply_deadlines)
on_deadline(Solicitation)(soliciting.apply_deadlines)
privileges_ended.connect(allocating.follow_endings)
privileges_restored.connect(restoring.restore_allocations)
check_withdrawal.connect(allocating.require_notice_first)
option_class_changed.connect(allocating.follow_class)
option_class_changed.connect(soliciting.follow_class)


@lead_market_maker.connect
def _firm_that_leads() -> Subquery:
    held = Allocation.objects.filter(option_class=OuterRef("pk"), state=AllocationState.ACTIVE)
    return Subquery(held.values("firm__name")[:1])
