from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from membership.agreements import services
from membership.agreements.models import Agreement, Signature
from membership.extension_points import draft_application
from portal.accounts.access import actor_of, allow, firm_of
from portal.accounts.roles import FIRM_USERS, OVERSEERS
from portal.pages.forms import SignatureForm
from portal.pages.submitting import service_page


@allow(FIRM_USERS)
def agreement(request: HttpRequest, pk: int) -> HttpResponse:
    found, membership = get_object_or_404(Agreement, pk=pk), firm_of(request).membership
    draft = draft_application.first() if actor_of(request).is_filer else None
    return service_page(
        request,
        SignatureForm,
        services.sign,
        found,
        template="agreements/sign.html",
        title=str(found),
        button=f"Sign for {membership}",
        back=reverse("application-documents", args=[draft.pk]) if draft else reverse("firm"),
        done="It is signed.",
        agreement=found,
        current=Agreement.current()[found.item],
        signature=Signature.objects.filter(agreement=found).first(),
    )


@allow(FIRM_USERS | OVERSEERS)
def signed_copy(request: HttpRequest, pk: int) -> FileResponse:
    return services.as_pdf(get_object_or_404(Signature, pk=pk))
