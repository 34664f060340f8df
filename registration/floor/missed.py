"""A task for staff when a change on the floor is not reported in time."""

from collections.abc import Sequence

from portal.deadlines.models import Deadline
from portal.workflow.transitions import Move
from portal.worklist import services as worklist
from registration.floor.models import FloorPass, State
from registration.history.reporting import FLOOR_CHANGE

TASK = "floor_report_missed"


def follow_transitions(moves: Sequence[Move]) -> None:
    for move in moves:
        deadline = move.record
        if move.transition is Deadline.run_out and isinstance(deadline, Deadline) and deadline.rule == FLOOR_CHANGE:
            for floor_pass in FloorPass.objects.filter(registration=deadline.subject_id, state=State.ADMITTED):
                worklist.raise_task(
                    TASK,
                    floor_pass,
                    f"{floor_pass.firm} has not reported a change on the floor: {floor_pass.registration.association}",
                    f"The registration has ended, and badge {floor_pass.badge} and access card "
                    f"{floor_pass.access_card} are still out. {deadline.explanation}",
                    citation=deadline.citation,
                    page=floor_pass,
                    on=move.effective,
                    is_urgent=True,
                )
