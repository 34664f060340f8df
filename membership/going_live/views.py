from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse

from membership.going_live import checklist, services
from membership.going_live.forms import MailTestForm, ProfileForm
from portal import wording
from portal.accounts.access import actor_of, allow, user_of
from portal.accounts.roles import OVERSEERS, SETTERS
from portal.exchange import profiles
from portal.exchange.models import Profile
from portal.pages.forms import Form
from portal.pages.submitting import Done, form_page, version_seen

READERS = OVERSEERS | SETTERS
VERSIONS_SHOWN = 20


def _context(request: HttpRequest, is_finished: bool) -> dict[str, Any]:
    items, actor = checklist.items(), actor_of(request)
    left = [each for each in items if not each.is_done]
    return {
        "actor": actor,
        "items": items,
        "done": len(items) - len(left),
        "next_item": left[0] if left else None,
        "may_choose": actor.role in SETTERS,
        "is_finished": is_finished,
    }


def on_the_desk(request: HttpRequest) -> Iterator[tuple[bool, str]]:
    """The whole checklist until setup is finished, and afterward a link to it."""
    if actor_of(request).role not in READERS:
        return
    if checklist.is_finished():
        yield False, render_to_string("going_live/links.html", {"may_choose": actor_of(request).role in SETTERS})
    else:
        yield True, render_to_string("going_live/checklist.html", _context(request, is_finished=False))


@allow(READERS)
def setup(request: HttpRequest) -> HttpResponse:
    return render(request, "going_live/setup.html", _context(request, checklist.is_finished()))


@allow(SETTERS)
def profile(request: HttpRequest) -> HttpResponse:
    def act(**fields: Any) -> Done:
        profiles.change(**fields, by=actor_of(request), version=version_seen(request))
        return Done(reverse("setup"), "The profile is saved. Letters already issued keep their letterhead.")

    saved = list(Profile.objects.select_related("saved_by").order_by("-pk")[: VERSIONS_SHOWN + 1])
    versions = [*saved, Profile(name=settings.EXCHANGE_NAME)]
    is_unnamed = versions[0].name == settings.UNNAMED_EXCHANGE
    return form_page(
        request,
        ProfileForm,
        act,
        form_options={"profile": versions[0], "initial": {"name": ""} if is_unnamed else {}},
        template="going_live/profile.html",
        title="Exchange profile",
        intro="It appears on pages, emails, letters and invoices.",
        button="Save the profile",
        back=reverse("setup"),
        back_label="Setup",
        version=versions[0].pk,
        history=[(new, new.changes_from(old)) for new, old in pairwise(versions)][:VERSIONS_SHOWN],
    )


@allow(SETTERS)
def test_mail(request: HttpRequest) -> HttpResponse:
    def act(email: str) -> Done:
        services.send_test(email, by=actor_of(request))
        return Done(reverse("setup"), "The test message is queued. Its result is under Mail.")

    return form_page(
        request,
        MailTestForm,
        act,
        form_options={"initial": {"email": user_of(request).email}},
        title="Send a test message",
        intro=f"It comes from {settings.DEFAULT_FROM_EMAIL}, the same way as every notice.",
        button="Send the test",
        back=reverse("setup"),
        back_label="Setup",
    )


@allow(SETTERS)
def do_without(request: HttpRequest) -> HttpResponse:
    item = next((each for each in checklist.items() if each.key == request.GET.get("item")), None)
    if not (item and item.choice):
        return redirect("setup")

    def act() -> Done:
        services.do_without(item.key, by=actor_of(request))
        return Done(reverse("setup"), f"{item.title} is marked done.")

    intro = f"{item.choice.effect} The audit trail records your choice."
    return form_page(
        request,
        Form,
        act,
        caption=item.title,
        title=item.choice.label,
        intro=intro,
        button="Confirm",
        back=reverse("setup"),
    )


@allow(SETTERS)
def finish(request: HttpRequest) -> HttpResponse:
    def act() -> Done:
        services.finish(by=actor_of(request))
        return Done(reverse("admin:index"), "Setup is finished.")

    left = wording.listed(each.title for each in checklist.items() if not each.is_done)
    intro = "The checklist leaves everyone's desk. A link at the bottom of the desk still opens it."
    return form_page(
        request,
        Form,
        act,
        title="Finish setup",
        intro=f"Not done: {left}. {intro}" if left else intro,
        button="Finish setup",
        back=reverse("setup"),
    )
