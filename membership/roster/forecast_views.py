import collections
from collections.abc import Sequence
from urllib.parse import urlencode

from dateutil.relativedelta import relativedelta
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse

from membership.roster import forecast as losses
from membership.roster.forecast_table import Forecast, WithinReach
from portal import clock
from portal.accounts.access import allow
from portal.accounts.roles import FIRM_USERS, OVERSEERS
from portal.lists import exporting
from portal.pages.charts import Bar, Chart
from portal.pages.forms import CrdField, DateField

HEADINGS = ("on", "firm_crd", "individual_crd", "first_name", "last_name", "loses", "why", "rule")


class ForecastForm(WithinReach):
    since = DateField(label="From", required=False)
    until = DateField(label="Through", required=False)
    firm_crd = CrdField(label="Firm's CRD number", required=False)

    def found(self) -> list[losses.Loss]:
        return losses.explained(self.found_keys())

    def found_keys(self) -> list[losses.Key]:
        return losses.keys_ahead(*(self.cleaned_data[name] for name in ("since", "until", "firm_crd")))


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
    return Chart("People who will lose the right to trade or supervise, by month", bars)


@allow(FIRM_USERS | OVERSEERS)
def forecast(request: HttpRequest) -> HttpResponseBase:
    listing = Forecast(request)
    chart = by_month(listing.source, listing.asked.get("firm_crd")) if listing.form.is_valid() else None
    return listing.response("forecast/forecast.html", {"chart": chart})


@allow(FIRM_USERS | OVERSEERS)
def export(request: HttpRequest) -> HttpResponseBase:
    form = ForecastForm(request.GET)
    if not form.is_valid():
        return forecast(request)
    rows = [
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
    ]
    return exporting.logged_csv(request, "Forecast", f"forecast-{clock.today()}.csv", HEADINGS, rows)
