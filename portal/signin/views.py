import time
from typing import Any

from allauth.account.views import LoginView
from allauth.socialaccount.models import SocialApp
from allauth.socialaccount.providers.oauth2.views import OAuth2CallbackView, OAuth2LoginView
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse

from portal.accounts.access import allow, public, user_of
from portal.accounts.roles import EVERYONE
from portal.pages.forms import Form
from portal.pages.keeping import background_job
from portal.pages.submitting import Done, form_page
from portal.signin import middleware, oidc, services
from portal.signin.adapters import FAILED, refuse


class SignInView(LoginView):
    template_name = "signin/login.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return {**super().get_context_data(**kwargs), "has_single_sign_on": bool(settings.SOCIALACCOUNT_PROVIDERS)}


@public
def single_sign_on(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _with_provider(OAuth2LoginView, request, provider_id)


@public
def single_sign_on_return(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _with_provider(OAuth2CallbackView, request, provider_id)


def _with_provider(view: Any, request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        return view.adapter_view(oidc.ProviderAdapter(request, provider_id))(request)
    except SocialApp.DoesNotExist:
        raise Http404 from None
    except (AttributeError, KeyError, OSError, TypeError, ValueError) as error:  # it is down, or answers nonsense
        return refuse(request, FAILED, oidc.describe(error))


@public
def status(request: HttpRequest) -> JsonResponse:
    """For the warning before a sign-out. Unless it is a background request, asking extends the sign-in."""
    if request.user.is_authenticated and not background_job(request):
        request.session[middleware.SEEN] = time.time()
    left, can_extend = middleware.seconds_left(request)
    return JsonResponse({"account": request.user.pk, "seconds_left": left, "can_extend": can_extend})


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
