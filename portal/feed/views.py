from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal import typed
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FIRM_ADMINS
from portal.feed import webhooks
from portal.feed.addresses import LONGEST_URL
from portal.pages.forms import Form, TypedField
from portal.pages.paging import page_of
from portal.pages.submitting import Done, finish, form_page, version_seen
from portal.refusals import NotFound
from portal.tokens.revealing import secret_page

SECRET_INTRO = "Your receiver checks each message's signature with this secret."


class WebhookForm(Form):
    url = TypedField(
        lambda text: typed.line(text, LONGEST_URL),
        label="Address",
        help_text="Like https://hooks.example.com/seatbook.",
        widget=forms.URLInput,
    )
    types = TypedField(
        lambda text: typed.line(text, 5000).lower().replace(",", " ").split(),
        label="Only these types of change",
        help_text="Like filing, registration.activate. Leave it blank for every change.",
        required=False,
    )


@allow(FIRM_ADMINS)
def listed(request: HttpRequest) -> HttpResponse:
    return render(request, "feed/list.html", {"webhooks": webhooks.kept().order_by("-pk")})


@allow(FIRM_ADMINS)
def add(request: HttpRequest) -> HttpResponse:
    return secret_page(
        request,
        WebhookForm,
        lambda **fields: webhooks.add(**fields, by=actor_of(request)).secret,
        title="New webhook",
        intro="Each change to your firm's records is sent to this address within seconds, signed and in order.",
        button="Add the webhook",
        afterwards=SECRET_INTRO,
        back=reverse("webhooks"),
    )


@allow(FIRM_ADMINS)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    webhook = get_object_or_404(webhooks.kept(), pk=pk)
    page = page_of(request, webhook.deliveries.defer("body").order_by("-pk"), 20)
    return render(request, "feed/detail.html", {"record": webhook, "page": page})


@allow(FIRM_ADMINS)
@require_POST
def change(request: HttpRequest, pk: int, verb: str) -> HttpResponse:
    webhook, by = get_object_or_404(webhooks.kept(), pk=pk), actor_of(request)

    def act() -> Done:
        if verb == "test":
            webhooks.test(webhook, by=by)
            message = "A message is on its way. Reload this page in a few seconds to see the answer."
        elif verb == "pause":
            webhooks.pause(webhook, by=by, version=version_seen(request))
            message = "Paused. Changes are kept for it."
        elif verb == "resume":
            webhooks.resume(webhook, by=by, version=version_seen(request))
            message = "It goes on from where it stopped."
        else:
            raise NotFound.because("not_found", "There is no such action.")
        return Done(reverse("webhook", args=[pk]), message)

    return finish(request, act)


@allow(FIRM_ADMINS)
def rotate(request: HttpRequest, pk: int) -> HttpResponse:
    webhook = get_object_or_404(webhooks.kept(), pk=pk)
    return secret_page(
        request,
        Form,
        lambda: webhooks.rotate_secret(webhook, by=actor_of(request)),
        title=f"New secret for {str(webhook).lower()}",
        intro="For 24 hours, messages are signed with the old secret as well.",
        button="Make a new secret",
        afterwards=SECRET_INTRO,
        back=reverse("webhook", args=[pk]),
    )


@allow(FIRM_ADMINS)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    webhook = get_object_or_404(webhooks.kept(), pk=pk)

    def act() -> Done:
        webhooks.remove(webhook, by=actor_of(request))
        return Done(reverse("webhooks"), "The webhook is removed.")

    title, intro = "Remove the webhook", "Nothing more is sent to it, not even the messages that are waiting."
    back = reverse("webhook", args=[pk])
    return form_page(
        request, Form, act, title=title, caption=webhook.url, intro=intro, button=title, back=back, dangerous=True
    )
