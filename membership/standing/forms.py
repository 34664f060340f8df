from portal import typed
from portal.pages.forms import CrdField, DateField, Form, ParagraphsField, TypedField, short_input


class FirmForm(Form):
    name = TypedField(typed.line, label="Legal name of the firm")
    crd = CrdField(label="Firm's CRD number", help_text="Its number in FINRA's Central Registration Depository.")
    sec_number = TypedField(
        typed.sec_number, label="SEC file number", help_text="Such as 8-12345.", widget=short_input()
    )


class RecordedFirmForm(FirmForm):
    member_since = DateField(required=False, help_text="Only for a firm that is a member already.")


class DisputeForm(Form):
    crd = CrdField(label="Firm's CRD number")
    explanation = ParagraphsField(
        label="Who you are, and how the exchange can check it",
        help_text="Give the firm's name, your title, and a telephone number that is on its Form BD.",
    )


class MessageForm(Form):
    message = ParagraphsField(help_text="This is sent by e-mail, word for word.")
