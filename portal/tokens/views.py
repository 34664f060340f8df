from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from portal import typed
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FIRM_ADMINS
from portal.pages.forms import Form, TypedField
from portal.pages.submitting import Done, form_page
from portal.tokens import services
from portal.tokens.models import Scope
from portal.tokens.revealing import secret_page


class TokenForm(Form):
    name = TypedField(typed.line, help_text="What will use it, such as “HR system”.")
    scopes = forms.MultipleChoiceField(
        label="Besides reading, it may",
        choices=Scope.choices[1:],
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    days = forms.TypedChoiceField(
        label="It lasts",
        choices=[(days, f"{days} days") for days in (7, 30, services.USUAL_DAYS, services.LONGEST_DAYS)],
        coerce=int,
        initial=services.USUAL_DAYS,
        widget=forms.RadioSelect({"class": "inline"}),
    )


@allow(FIRM_ADMINS)
def tokens(request: HttpRequest) -> HttpResponse:
    return render(request, "tokens/list.html", {"tokens": services.live().order_by("-pk")})


@allow(FIRM_ADMINS)
def issue(request: HttpRequest) -> HttpResponse:
    return secret_page(
        request,
        TokenForm,
        lambda **fields: services.issue(**fields, by=actor_of(request))[1],
        title="New API token",
        intro="It acts in your name, and stops working if you lose your access.",
        button="Issue the token",
        afterwards="Send it with each request, as “Authorization: Bearer” and then the token.",
        back=reverse("tokens"),
    )


@allow(FIRM_ADMINS)
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(services.live(), pk=pk)

    def act() -> Done:
        services.revoke(token, by=actor_of(request))
        return Done(reverse("tokens"), "The token is revoked.")

    title, intro = "Revoke the token", "Whatever uses it is refused from now on."
    return form_page(
        request,
        Form,
        act,
        title=title,
        caption=token,
        intro=intro,
        button=title,
        back=reverse("tokens"),
        dangerous=True,
    )
