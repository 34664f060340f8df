from django import forms

from portal.pages.forms import Form, ParagraphsField
from registration.error_reports.models import Recipient


class ReportForm(Form):
    sent_to = forms.ChoiceField(
        label="Send it to",
        choices={
            Recipient.FIRM: "The firm: for anything on a Form U4 or U5, which only it can amend",
            Recipient.EXCHANGE: "The exchange: for exams, CE and sanctions, or if the firm does not correct it",
        },
        widget=forms.RadioSelect,
    )
    message = ParagraphsField(
        label="What is wrong, and what it should say",
        help_text="Leave out your Social Security number.",
        read_by="Exchange staff can read this. The firm can only if you send it to the firm.",
    )


class ReplyForm(Form):
    message = ParagraphsField(
        label="Your answer",
        help_text="Say what you corrected, or why the record stands. The answer itself changes no record.",
        read_by="The individual and exchange staff can read this, and so can the firm if the report went to it.",
    )
