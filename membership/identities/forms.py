from portal.pages.forms import BirthDateField, CrdField, Form, ParagraphsField, ReadBy


class RequestForm(Form):
    cause = ParagraphsField(rows=3, label="How you know", help_text="Such as the document that you checked it against.")

    read_by = ReadBy.FIRM_AND_PERSON
    field_order = ["date_of_birth", "crd"]


class RightBirthDateForm(RequestForm):
    date_of_birth = BirthDateField(label="Correct date of birth")


class RightNumberForm(RequestForm):
    crd = CrdField(label="Correct CRD number")


class OtherRecordForm(Form):
    into = CrdField(label="CRD number of the record to keep", help_text="This record is merged into that one.")


class MergeForm(Form):
    reason = ParagraphsField(rows=3, label="How you know that they are one person")

    read_by = ReadBy.STAFF
