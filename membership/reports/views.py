from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render

from membership.reports.decision_times import DecisionTimesReport
from membership.reports.denials import DenialsReport
from membership.reports.late_filings import LateFilingsReport
from membership.reports.members import MembersReport
from membership.reports.report import Report
from portal.accounts.access import allow
from portal.accounts.roles import OVERSEERS

REPORTS: tuple[type[Report], ...] = (MembersReport, DenialsReport, LateFilingsReport, DecisionTimesReport)


@allow(OVERSEERS)
def index(request: HttpRequest) -> HttpResponse:
    reports = [(each.title, each.about, f"report-{each.slug}") for each in REPORTS]
    return render(request, "reports/index.html", {"title": "Reports", "reports": reports})


def page_of(report: type[Report]) -> Callable[[HttpRequest], HttpResponseBase]:
    @allow(OVERSEERS)
    def page(request: HttpRequest) -> HttpResponseBase:
        return report(request).response("reports/report.html", {"title": report.title})

    return page
