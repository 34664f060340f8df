from typing import Any

from allauth.account.views import LoginView
from allauth.socialaccount.providers.openid_connect import views as oidc
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from portal.accounts.access import allow, public, user_of
from portal.accounts.roles import EVERYONE
from portal.pages.forms import Form
from portal.pages.submitting import Done, form_page
from portal.signin import services
from portal.signin.adapters import FAILED, back_to_sign_in


class SignInView(LoginView):
    template_name = "signin/login.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return {**super().get_context_data(**kwargs), "has_single_sign_on": bool(settings.SOCIALACCOUNT_PROVIDERS)}


@public
def single_sign_on(request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        return oidc.login(request, provider_id)
    except (OSError, KeyError):  # the provider is down, or its discovery document is none
        return back_to_sign_in(request, FAILED)


@public
def single_sign_on_return(request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        return oidc.callback(request, provider_id)
    except (OSError, KeyError):
        return back_to_sign_in(request, FAILED)


@allow(EVERYONE)
def sign_out_elsewhere(request: HttpRequest) -> HttpResponse:
    def act() -> Done:
        services.end_sign_ins(user_of(request), keeping=request.session.session_key)
        return Done(reverse("account"), "You are now signed in only here.")

    return form_page(
        request,
        Form,
        act,
        title="Sign out everywhere else",
        intro="This ends your sign-ins in every other browser. API tokens go on working.",
        button="Sign out everywhere else",
        back=reverse("account"),
    )
