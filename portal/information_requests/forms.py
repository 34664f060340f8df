from typing import Any

from django import forms
from django.urls import reverse
from django.utils.html import format_html

from portal.documents.services import ACCEPTED
from portal.information_requests import asking, subjects
from portal.information_requests.models import InformationRequest, SavedWording
from portal.information_requests.replying import Reply
from portal.pages.forms import DateField, FilesField, Form, ParagraphsField, ReadBy, Section, listed_as, sometimes


class AskForm(Form):
    """Gives `items` and `due_on`."""

    read_by = ReadBy.FIRM
    field_for = {"items": "message"}

    message = sometimes(
        ParagraphsField(
            label="What you need", required=False, help_text="One item on each line. The firm answers each separately."
        )
    )
    saved = forms.TypedMultipleChoiceField(
        label="Add saved wording", required=False, widget=forms.CheckboxSelectMultiple
    )
    due_on = sometimes(
        DateField(label="Answer due", required=False, help_text="The firm is reminded 7, 3 and 1 days before.")
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        texts = {str(each.pk): each.text for each in SavedWording.objects.order_by("text")}
        saved: Any = self.fields["saved"]
        saved.choices, saved.coerce = list(texts.items()), texts.__getitem__
        saved.help_text = format_html(
            '<a href="{}" target="_blank">{} (opens a new tab)</a>',
            reverse("admin:information_requests_savedwording_changelist"),
            "Change the saved wording" if texts else "Save wording that you use often",
        )
        self.fields["due_on"].initial = asking.usual_due_date()

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        lines = (line.strip() for line in data.get("message", "").splitlines())
        return {"items": [*filter(None, lines), *data.get("saved", ())], "due_on": data.get("due_on")}


class DueDateForm(Form):
    due_on = DateField(label="Answer due")


class WordingForm(Form):
    text = ParagraphsField(
        rows=3, label="Wording", read_by="A firm reads this word for word, in a request that uses it."
    )


class ReplyForm(Form):
    """Gives `replies` by item number, and `is_draft` if they are only to be saved."""

    def __init__(self, *args: Any, asked: InformationRequest, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        kind, self.items, self.sections = subjects.kind_of(asked), list(asked.items.all()), []
        self.read_by = kind.read_by
        for item in self.items:
            number = item.number
            reply = ParagraphsField(rows=3, label="Your answer", required=False, initial=item.draft)
            files = FilesField(label="Attach files", required=False, help_text=f"{ACCEPTED}, up to 25 MB each.")
            self.fields[f"reply_{number}"] = sometimes(listed_as(f"Item {number}", reply))
            self.fields[f"files_{number}"] = listed_as(f"Files for item {number}", files)
            if attached := [(each.document_id, f"Remove {each}") for each in item.attachments.all()]:
                self.fields[f"removed_{number}"] = forms.TypedMultipleChoiceField(
                    label="Already attached",
                    choices=attached,
                    coerce=int,
                    required=False,
                    widget=forms.CheckboxSelectMultiple,
                )
            self.sections.append(Section(item.text, [f"{name}_{number}" for name in ("reply", "removed", "files")]))
        if kind.certification:
            self.fields["certified"] = forms.BooleanField(label=kind.certification, required=False)

    def clean(self) -> dict[str, Any]:
        data, is_draft = self.cleaned_data, "draft" in self.data
        if "certified" in self.fields and not (is_draft or data.get("certified")):
            self.add_error("certified", "Confirm this to send your answers.")
        replies = {
            n: Reply(data.get(f"reply_{n}", ""), data.get(f"files_{n}", ()), data.get(f"removed_{n}", ()))
            for n in (item.number for item in self.items)
        }
        return {"replies": replies, "is_draft": is_draft}
