from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from membership.roster import listing
from membership.statements import services
from membership.statements.forms import StatementForm
from membership.statements.models import State, Statement
from portal import clock
from portal.accounts.access import allow, firm_of
from portal.accounts.roles import FILERS, FIRM_ADMINS
from portal.audit import trail
from portal.lists import exporting
from portal.pages.submitting import service_page


@allow(FILERS)
def statement(request: HttpRequest, pk: int) -> HttpResponse:
    found, frame = get_object_or_404(Statement, pk=pk), {"back": reverse("firm"), "back_label": "Membership"}
    if found.state != State.REQUESTED and request.method != "POST":
        context = {"record": found, "body_template": "statements/body.html", "events": trail.of(found), **frame}
        return render(request, "pages/record.html", context)
    intro = f"{found.request} ({found.citation})"
    return service_page(
        request,
        StatementForm,
        services.answer,
        found,
        template="statements/form.html",
        kind=found.kind,
        title=str(found),
        intro=intro,
        button="File it",
        done="It is filed.",
        **frame,
    )


@allow(FIRM_ADMINS)
def report_inability(request: HttpRequest) -> HttpResponse:
    intro = (
        "A member that is insolvent, cannot perform its contracts or cannot meet the financial requirements must say "
        "so at once "
        f"({clock.book().cite('inability')}). "
        "The Chief Regulatory Officer is told immediately, and may suspend or restrict the firm."
    )
    if rule := clock.book().rules.get("insolvency"):
        intro += f" This notice suspends the firm as soon as you give it ({rule.citation})."
    return service_page(
        request,
        StatementForm,
        services.report_inability,
        firm_of(request).membership,
        title="Give notice of insolvency",
        intro=intro,
        back=reverse("firm"),
        done="The exchange has your notice.",
        dangerous=True,
    )


@allow(services.READERS_OF_STATEMENTS)
def traders(request: HttpRequest, pk: int) -> HttpResponse:
    rows = get_object_or_404(Statement, pk=pk).traders
    return exporting.logged_csv(
        request, "a list of Authorized Traders", "authorized-traders.csv", listing.HEADINGS, rows
    )
