"""A legal notice that did not reach someone becomes a staff task, since the time to appeal runs from it."""

from collections.abc import Sequence
from datetime import timedelta

from django.db.models import Q, QuerySet

from portal import clock, queues, wording
from portal.notices.models import Mail, Notice, Outcome
from portal.workflow.services import service
from portal.worklist import services as worklist
from portal.worklist.models import State, Task

KIND = "undelivered_notice"
# Long enough for greylisting, or a restart of the mail server.
PATIENCE = timedelta(hours=1)
MOST_PER_RUN = 200
ADVICE = (
    "The notice is in the portal, but a time to answer or appeal may be running unseen. Serve it another way, or "
    "retry the message once the cause is fixed. For an adverse action, record the later service on its page, "
    "which moves the time to appeal."
)


def report(server_is_down: bool = False) -> None:
    """While the server is down, most messages are not even tried."""
    is_late = Q(queued_at__lte=clock.after(-PATIENCE)) & (Q() if server_is_down else Q(attempts__gt=0))
    overdue = Mail._base_manager.filter(~Q(outcome="") | is_late, notice__isnull=False, sent_at=None, is_reported=False)
    notice_ids = overdue.order_by("notice").values_list("notice", flat=True).distinct()
    queues.process("undelivered notices", list(notice_ids[:MOST_PER_RUN]), lambda keys: _report(keys[0], overdue))


@service
def _report(notice_id: int, overdue: QuerySet[Mail]) -> None:
    notice = Notice.objects.select_for_update(no_key=True).get(pk=notice_id)
    missed = list(overdue.filter(notice=notice).defer("subject", "body", "attachment").order_by("pk"))
    # A firm has been told once any of its accounts has.
    others_at_firm = Mail.objects.filter(notice=notice, is_to_firm=True).exclude(pk__in=[each.pk for each in missed])
    firm_was_told = others_at_firm.exclude(sent_at=None).exists()
    if not firm_was_told and others_at_firm.filter(outcome="", is_reported=False).exists():
        missed = [each for each in missed if not each.is_to_firm]  # it may yet be
    Mail.objects.filter(pk__in=[each.pk for each in missed]).update(is_reported=True)
    if unreached := [each for each in missed if not (each.is_to_firm and firm_was_told)]:
        _raise_task(notice, unreached)


def _raise_task(notice: Notice, unreached: Sequence[Mail]) -> None:
    """A letter or an invoice has a task of its own. Other notices join their firm's, or one bad address would flood."""
    is_letter = Mail.objects.filter(notice=notice).exclude(attachment="").exists()
    causes = "\n".join(f"{each.addressee}: {each.failure or each.status}" for each in unreached)
    detail = f"“{notice.subject}”, of {wording.moment(clock.local(notice.issued_at))}, did not reach:\n{causes}"
    same = Q(subject_id=notice.pk)
    if notice.firm_id and not is_letter and all(each.is_to_firm for each in unreached):
        same |= Q(firm=notice.firm_id, state=State.OPEN)
    if task := Task.objects.filter(same, kind=KIND, state=State.OPEN).select_for_update().order_by("pk").first():
        _add_to(task, detail)
        return
    worklist.drop_task(KIND, notice)  # one that is done was about other addresses
    worklist.raise_task(
        KIND,
        notice,
        f"Not delivered: {notice.subject}",
        f"{ADVICE}\n\n{detail}",
        citation=clock.book().cite("service"),
        page=notice,
        is_urgent=is_letter and any(each.outcome != Outcome.NO_SERVER for each in unreached),
    )


def note_late_delivery(mail: Mail) -> None:
    """The task stays open: staff decide whether the delay moves the time to appeal."""
    for task in Task.objects.filter(kind=KIND, subject_id=mail.notice_id or 0, state=State.OPEN).select_for_update():
        _add_to(task, f"The message to {mail.recipient} was sent on {wording.moment(clock.now())}.")


def _add_to(task: Task, paragraph: str) -> None:
    task.detail, task.version = f"{task.detail}\n\n{paragraph}", task.version + 1
    task.save(update_fields=["detail", "version"])
