from portal.pages.forms import Form, ParagraphsField


class AnswerForm(Form):
    message = ParagraphsField(
        label="Your answer", help_text="If the form itself was wrong, also amend it from the person's page."
    )
