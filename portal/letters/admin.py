from functools import partial
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path

from portal import wording
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import OVERSEERS, SETTERS
from portal.extension_points import letter_templates
from portal.letters import services
from portal.letters.catalog import Template, in_book
from portal.letters.models import Wording
from portal.pages.forms import Form, LineField, ParagraphsField
from portal.pages.submitting import service_page
from portal.staff.records import RecordAdmin


class WordingForm(Form):
    read_by = "Everyone who is sent this letter reads this."
    subject = LineField()
    body = ParagraphsField(rows=16, label="Text", help_text="Leave an empty line between paragraphs.")


@admin.register(Wording)
class WordingAdmin(RecordAdmin[Wording]):
    group = "Settings"
    readers = OVERSEERS | SETTERS
    list_display = ["__str__", "saved_at", "saved_by"]
    list_select_related = ["saved_by"]
    ordering = ["-pk"]
    facts = ["subject", "body", "saved_by", "saved_at"]
    has_timeline = False
    empty_text = "Every letter has its built-in wording. Changes will be listed here."
    list_footer_template = "letters/catalog.html"

    def list_context(self, request: HttpRequest) -> dict[str, Any]:
        latest = {each.key: each for each in Wording.objects.order_by("key", "-pk").distinct("key")}
        return {
            "templates": [(each, latest.get(key, each)) for key, each in in_book().items()],
            "may_reword": actor_of(request).role in SETTERS,
        }

    def get_urls(self) -> list[URLPattern]:
        pages = [
            path(f"reword/{key}/", allow(SETTERS)(partial(self.reword, each)), name=f"reword-{key}")
            for key, each in letter_templates.items()
        ]
        return [*super().get_urls(), *pages]

    def reword(self, template: Template, request: HttpRequest) -> HttpResponse:
        text = services.current(template)
        return service_page(
            request,
            WordingForm,
            services.reword,
            template.key,
            form_options={"initial": {"subject": text.subject, "body": text.body}},
            title=template.title,
            intro=(
                f"These are filled in when it is sent: {wording.listed(f'${each}' for each in template.placeholders)}."
            ),
            button="Save the wording",
            back=self.list_url,
            done="Saved. Letters already sent keep their words.",
        )
