"""The forms and buttons that every kind of timed report has."""

from functools import partial

from membership.optional.late_filing.models import TimedReport
from membership.optional.late_filing.reports import Guard, await_report, drop, file_awaited, file_new
from portal.accounts.roles import DECIDERS, FILERS
from portal.optional.declaring import Action
from portal.optional.forms import document_field
from portal.pages.forms import DateField, Form, ParagraphsField, ReadBy, ReasonForm
from portal.staff.actions import while_open


class FilingForm(Form):
    read_by = ReadBy.FIRM
    change = ParagraphsField(label="What has changed")
    file = document_field("The amended form, or a document in support")


def report_acts(model: type[TimedReport], guard: Guard, noun: str, day_label: str) -> tuple[list[Action], list[Action]]:
    """What starts one of these reports, and what can be done to one."""

    class AwaitedForm(Form):
        read_by = ReadBy.FIRM
        counted_from = DateField(label=day_label)
        change = ParagraphsField(label="What has changed")

    class NewForm(FilingForm, AwaitedForm):
        read_by = ReadBy.FIRM

    starts = [
        Action(
            "file_new",
            f"File {noun}",
            FILERS,
            partial(file_new, model, guard),
            NewForm,
            "It is filed.",
            for_firm=True,
            intro="One that is late is taken, and marked.",
        ),
        Action(
            "expect",
            f"Note that {noun} is due",
            FILERS | DECIDERS,
            partial(await_report, model, guard),
            AwaitedForm,
            "Its deadline is set.",
            for_firm=True,
        ),
    ]
    return starts, [
        Action(
            "file",
            "File it",
            FILERS,
            file_awaited,
            FilingForm,
            "It is filed.",
            when=while_open(TimedReport.file),
            prefilled=["change"],
        ),
        Action(
            "drop",
            "Find it not needed",
            DECIDERS,
            drop,
            ReasonForm.shown_to(ReadBy.FIRM),
            "It is closed.",
            when=while_open(TimedReport.drop),
        ),
    ]
