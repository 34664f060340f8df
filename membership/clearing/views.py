from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from membership.clearing import services
from membership.clearing.forms import GuaranteeForm, LinkRevocationForm
from membership.extension_points import draft_application
from portal.accounts.access import allow, firm_of, public
from portal.accounts.roles import FILERS
from portal.pages.forms import SignatureForm
from portal.pages.submitting import Done, form_page, service_page
from portal.workflow.idempotency import fingerprint


@allow(FILERS)
def arrange(request: HttpRequest) -> HttpResponse:
    draft = draft_application.first()
    return service_page(
        request,
        GuaranteeForm,
        services.arrange,
        firm_of(request).membership,
        form_options={"initial": draft.answers.get("clearing") if draft else None},
        title="Arrange a clearing guarantee",
        intro="A guarantee that is in force stays so until the new one is given.",
        button="Send",
        back=reverse("application-documents", args=[draft.pk]) if draft else reverse("firm"),
        done="It is on record. A clearing firm whose address you gave has been sent its link.",
    )


@public
def by_link(request: HttpRequest, key: str) -> HttpResponse:
    guarantee = services.find(key)
    text = services.text_of(guarantee)

    def act(**signer: str) -> Done:
        services.confirm_by_link(key, **signer, seen=request.POST.get("version", ""))
        return Done(request.path, "Thank you. The guarantee is in force.")

    return form_page(
        request,
        SignatureForm,
        act,
        template="clearing/link.html",
        title=f"Clearing guarantee for {guarantee.firm}",
        button="Give the guarantee",
        version=fingerprint(text),
        guarantee=guarantee,
        text=text,
        key=key,
    )


@public
def revoke(request: HttpRequest, key: str) -> HttpResponse:
    guarantee, back = services.find(key), reverse("clearing-guarantee", args=[key])

    def act(**fields: str) -> Done:
        services.revoke_by_link(key, **fields)
        return Done(back, "The exchange has your revocation.")

    intro = "This is your written notice. The exchange and the firm are told at once, and it cannot be rescinded."
    return form_page(
        request,
        LinkRevocationForm,
        act,
        title=f"Revoke the guarantee for {guarantee.firm}",
        intro=intro,
        button="Revoke the guarantee",
        back=back,
        dangerous=True,
    )
