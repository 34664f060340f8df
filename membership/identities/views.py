from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from membership.identities import merging, previews, services
from membership.identities.forms import MergeForm, OtherRecordForm, RightBirthDateForm, RightNumberForm
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import DECIDERS
from portal.pages.submitting import Done, form_page
from portal.pages.tags import staff_url
from registration.people.deciding import PETITIONERS
from registration.people.models import Association
from registration.people.views import frame, page_of

FORMS = {
    "crd": ("Correct the CRD number", RightNumberForm),
    "birth-date": ("Correct the birth date", RightBirthDateForm),
}


def _ask(what: str) -> Any:
    @allow(PETITIONERS)
    def view(request: HttpRequest, pk: int) -> HttpResponse:
        association, (title, form) = get_object_or_404(Association, pk=pk), FORMS[what]

        def act(**fields: Any) -> Done:
            services.ask(association, **fields, by=actor_of(request))
            return Done(page_of(association), "The exchange has the request, and will answer in writing.")

        intro = "This identifies the person, so the exchange checks it first. Until then, use what is on record."
        return form_page(request, form, act, title=title, intro=intro, button="Send the request", **frame(association))

    return view


ask_for_number, ask_for_birth_date = _ask("crd"), _ask("birth-date")


@allow(DECIDERS)
def merge(request: HttpRequest, pk: int) -> HttpResponse:
    association, by = get_object_or_404(Association, pk=pk), actor_of(request)
    page: dict[str, Any] = {
        "title": "Merge two records of one person",
        "caption": association.label,
        "back": staff_url(association),
    }
    choice = OtherRecordForm(request.GET if "into" in request.GET else None)
    others = Association.objects.filter(person__crd=choice.cleaned_data["into"]) if choice.is_valid() else None
    if not (other := others.order_by("pk").last() if others is not None else None):
        if others is not None:
            choice.add_error("into", "No one with that number is on record. To change a number, correct it instead.")
        alike = Association.objects.filter(date_of_birth=association.date_of_birth, last_name=association.last_name)
        alike = alike.exclude(person=association.person_id).select_related("firm", "person").order_by("pk")
        return render(request, "identities/choose.html", {"form": choice, "alike": alike[:10], **page})
    source, target = association.person, other.person

    def act(reason: str) -> Done:
        merging.merge(source, target, reason, by=by)
        return Done(staff_url(other), f"The records are merged, under {target}.")

    return form_page(
        request,
        MergeForm,
        act,
        template="identities/merge.html",
        button="Merge the records",
        dangerous=True,
        sides=[
            (label, each, each.associations.select_related("firm"))
            for label, each in (("Merged and closed", source), ("Kept", target))
        ],
        other=other,
        source=source,
        preview=previews.of([source, target], lambda: merging.merge(source, target, "A preview.", by=by)),
        **page,
    )
