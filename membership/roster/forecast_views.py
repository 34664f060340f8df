import collections
from collections.abc import Sequence
from datetime import date
from urllib.parse import urlencode

from dateutil.relativedelta import relativedelta
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from membership.roster import forecast as losses
from portal import clock, wording
from portal.accounts.access import allow
from portal.accounts.roles import FIRM_USERS, OVERSEERS
from portal.pages.charts import Bar, Chart
from portal.pages.forms import CrdField, DateField, Form
from portal.tables.writing import csv_response

HEADINGS = ("on", "firm_crd", "individual_crd", "first_name", "last_name", "loses", "why", "rule")


class ForecastForm(Form):
    since = DateField(label="From", required=False)
    until = DateField(label="Through", required=False)
    firm_crd = CrdField(label="Firm's CRD number", required=False)

    def clean(self) -> None:
        if (self.cleaned_data.get("until") or date.min) > (furthest := clock.today() + losses.FURTHEST):
            self.add_error("until", f"The forecast runs through {wording.day(furthest)}.")

    def found(self) -> list[losses.Loss]:
        return losses.explained(self.found_keys())

    def found_keys(self) -> list[losses.Key]:
        data, today = self.cleaned_data, clock.today()
        first, last = max(data["since"] or today, today + losses.DAY), data["until"] or today + losses.FURTHEST
        return losses.keys_between(first, last, data["firm_crd"] or None)


def by_month(found: Sequence[losses.Loss | losses.Key], firm_crd: int | None) -> Chart:
    sizes = collections.Counter(each[0].replace(day=1) for each in found)
    tomorrow, last = clock.today() + losses.DAY, clock.today() + losses.FURTHEST
    months = [month for n in range(14) if (month := tomorrow.replace(day=1) + relativedelta(months=n)) <= last]
    bars = []
    for month in months:
        query = {"since": month, "until": min(last, month + relativedelta(day=31)), "firm_crd": firm_crd or ""}
        bars.append(
            Bar(f"{month:%b}", sizes[month], f"{reverse('forecast')}?{urlencode(query)}", is_bad=month == months[0])
        )
    return Chart("People who lose an authority, by month", bars)


@allow(FIRM_USERS | OVERSEERS)
def forecast(request: HttpRequest) -> HttpResponse:
    form = ForecastForm(request.GET)
    if not form.is_valid():
        return render(request, "forecast/forecast.html", {"form": form}, status=400)
    found = form.found_keys()
    page = Paginator(found, 50).get_page(request.GET.get("page"))
    context = {
        "form": form,
        "page": page,
        "lines": losses.with_people(losses.explained(list(page))),
        "chart": by_month(found, form.cleaned_data["firm_crd"]),
    }
    return render(request, "forecast/forecast.html", context | {"is_narrowed": any(form.cleaned_data.values())})


@allow(FIRM_USERS | OVERSEERS)
def export(request: HttpRequest) -> HttpResponse:
    form = ForecastForm(request.GET)
    if not form.is_valid():
        return forecast(request)
    rows = (
        (
            loss.on.isoformat(),
            who.firm.crd,
            who.person.crd,
            who.first_name,
            who.last_name,
            "; ".join(loss.authorities),
            loss.why,
            loss.citation,
        )
        for loss, who in losses.with_people(form.found())
    )
    return csv_response(f"forecast-{clock.today()}.csv", HEADINGS, rows)
