"""Market Makers and Lead Market Makers under `options`."""

import pytest

from tests.world import ACME, RIVAL, errors

LEAD = dict.fromkeys(["background", "clearing", "capital", "compliance"], "Sound.")
BID = {"experience": "Years.", "capitalization": "Ample."}


def approved(options, route, firm, **body):
    path = f"{route}/{firm.post(f'{route}/', 201, **body)['id']}"
    options.reviewer.post(f"{path}/approve/")
    return path


def market_maker(options, firm):
    return approved(options, "market-makers", firm, ability="Able.", capital="Enough.")


def list_class(options, symbol, status=201, **more):
    return options.reviewer.post("option-classes/", status, symbol=symbol, name=f"{symbol} Corp.", **more)


def leads(options):
    return {each["symbol"]: each["lead_market_maker"] for each in options.rival.list("option-classes/?state=active")}


def test_a_market_maker_is_approved_and_then_appointed(options):
    list_class(options, "abc")
    list_class(options, "XYZ")
    ask = {"classes": ["ABC"], "statement": "Resources."}
    assert errors(options.acme.post("appointments/", 409, **ask)) == {(None, "not_a_market_maker")}
    market_maker(options, options.acme)
    options.acme.post("market-makers/", 409, ability="Again.", capital="Again.")
    options.acme.post("appointments/", 400, classes=["NONE"], statement="Resources.")
    assert [each["in_effect"] for each in options.acme.post("appointments/", 201, **ask)["results"]] == [False]
    options.reviewer.open("/appointments/appoint/").submit(firm_crd=ACME, classes="abc, xyz")
    assert {each["symbol"]: each["in_effect"] for each in options.acme.list("appointments/")} == {
        "ABC": True,
        "XYZ": True,
    }
    assert "ABC and XYZ" in options.told(options.acme) and options.rival.list("appointments/") == []


@pytest.fixture
def appointed(options):
    list_class(options, "ABC")
    registration = market_maker(options, options.acme)
    made = options.reviewer.post("appointments/appoint/", 201, firm_crd=ACME, classes=["ABC"])["results"][0]
    return registration, f"appointments/{made['id']}"


def test_suspending_the_market_maker_or_the_member_stops_its_appointments(options, appointed):
    registration, appointment = appointed
    options.reviewer.post(f"{registration}/suspend/", 403, grounds="Poor quotes.")
    for path in (registration, appointment, f"firms/{ACME}"):
        options.cro.post(f"{path}/suspend/", grounds="Poor quotes.")
        assert not options.acme.get(f"{appointment}/")["in_effect"]
        options.cro.post(f"{path}/lift/", grounds="Better.")
        assert options.acme.get(f"{appointment}/")["in_effect"]


@pytest.mark.slow
def test_a_termination_ends_the_appointments_and_its_reversal_brings_them_back(options, appointed):
    registration, appointment = appointed
    options.cro.post(f"{registration}/terminate/", grounds="No quotes.")
    assert options.acme.get(f"{appointment}/")["state"] == "terminated"
    options.reverse(options.acme)
    assert options.acme.get(f"{appointment}/")["in_effect"]


def test_only_a_market_maker_can_lead(options):
    assert errors(options.acme.post("lead-market-makers/", 409, **LEAD)) == {(None, "not_a_market_maker")}


@pytest.fixture
def call(options):
    for firm in (options.acme, options.rival):
        firm.registration = market_maker(options, firm)
        approved(options, "lead-market-makers", firm, **LEAD)
    list_class(options, "ABC")
    list_class(options, "ABCW", related_to="ABC")
    made = options.reviewer.post("solicitations/", 201, symbol="ABC", closes_on="2027-01-14", term_months=6)
    return f"solicitations/{made['id']}"


@pytest.fixture
def allocation(options, call):
    options.acme.post(f"{call}/apply/", **BID)
    options.go("2027-01-15")
    options.reviewer.post(
        f"allocation-applications/{options.acme.list('allocation-applications/')[0]['id']}/allocate/", reasons="Best."
    )
    return next(f"allocations/{each['id']}" for each in options.acme.list("allocations/") if each["symbol"] == "ABC")


def test_applications_close_and_then_one_firm_gets_the_class(options, call):
    assert "for 6 months" in options.told(options.rival)
    options.go("2027-01-14", at="23:59")
    for firm in (options.acme, options.rival):
        firm.post(f"{call}/apply/", **BID)
    (own,), (other,) = (firm.list("allocation-applications/") for firm in (options.acme, options.rival))
    assert "Rival" not in options.acme.open(f"/{call}/").text
    options.reviewer.post(f"allocation-applications/{own['id']}/allocate/", 409, reasons="Best.")
    options.go("2027-01-15", at="00:00")
    assert errors(options.acme.post(f"{call}/apply/", 409, **BID)) == {(None, "closed")}
    options.reviewer.post(f"allocation-applications/{own['id']}/allocate/", reasons="Best.")
    options.reviewer.post(f"allocation-applications/{other['id']}/allocate/", 409, reasons="Too.")
    assert "ABC and ABCW allocated to Acme" in options.told(options.rival)


@pytest.mark.slow
def test_a_class_has_one_lead_until_its_term_is_over(options, allocation):
    again = options.reviewer.post("solicitations/", 201, symbol="ABC", closes_on="2027-07-01", term_months=6)
    options.rival.post(f"solicitations/{again['id']}/apply/", **BID)
    path = f"allocation-applications/{options.rival.list('allocation-applications/')[0]['id']}/allocate/"
    options.go("2027-07-14", at="23:59")
    assert errors(options.reviewer.post(path, 409, reasons="Next.")) == {(None, "allocated")}
    options.go("2027-07-15", at="00:00", sweep=False)
    assert leads(options) == {"ABC": "", "ABCW": ""}
    options.reviewer.post(path, reasons="Next.")
    assert set(leads(options).values()) == {"Rival Example LP"}


@pytest.mark.slow
def test_related_securities_follow_but_funds_do_not(options, allocation):
    list_class(options, "SPIN", related_to="ABCW")
    list_class(options, "FUND", 400, related_to="ABC", is_fund=True)
    assert leads(options)["SPIN"] == "Acme Example LLC"
    options.reviewer.post("solicitations/", 409, symbol="SPIN", closes_on="2027-02-01", term_months=6)
    options.reviewer.post(
        f"option-classes/{options.reviewer.list('option-classes/')[-1]['id']}/delist/", reason="Renamed."
    )
    assert leads(options) == {"ABCW": "Acme Example LLC", "SPIN": "Acme Example LLC"}


def test_a_transfer_goes_only_to_another_lead_for_the_rest_of_the_term(options, allocation):
    options.firm(RIVAL + 1, "Third LLC")
    options.acme.post(f"{allocation}/request-transfer/", 409, to_crd=RIVAL + 1, reason="Sold.")
    options.acme.post(f"{allocation}/request-transfer/", to_crd=RIVAL, reason="Sold.")
    options.acme.open(f"/{allocation}/")
    options.reviewer.post(f"{allocation}/approve-transfer/", reasons="Able.")
    assert [(each["in_effect"], each["term_ends_on"]) for each in options.rival.list("allocations/")] == [
        (True, "2027-07-15")
    ] * 2


def test_withdrawal_needs_notice_of_one_business_day(options, allocation):
    options.go("2027-03-25")  # the day before Good Friday
    options.acme.post(f"{options.acme.registration}/withdraw/", 409)
    assert errors(options.acme.post(f"{allocation}/withdraw/", 409, effective_on="2027-03-28")) == {
        ("effective_on", "short_notice")
    }
    options.acme.post(f"{allocation}/withdraw/", effective_on="2027-03-29")
    options.go("2027-03-28", at="23:59")
    assert leads(options)["ABCW"] == "Acme Example LLC"
    options.go("2027-04-20")
    assert [each["ended_on"] for each in options.acme.list("allocations/")] == ["2027-03-29"] * 2


def test_a_change_in_capital_is_reported_within_two_business_days(options, call):
    for day, days_late in (("2027-03-30", 0), ("2027-03-31", 1)):
        options.go(day)
        assert (
            options.acme.post("capital-reports/", 201, counted_from="2027-03-25", change="A loss.")["days_late"]
            == days_late
        )
    options.firm(RIVAL + 1, "Third LLC").post("capital-reports/", 409, counted_from="2027-03-25", change="A loss.")


@pytest.mark.slow
def test_everything_ends_with_the_membership(options, allocation):
    options.cro.post(f"firms/{ACME}/revoke/", grounds="No capital.")
    states = [
        each["state"]
        for route in ("market-makers", "lead-market-makers", "allocations")
        for each in options.acme.list(f"{route}/")
    ]
    assert states == ["terminated", "terminated", "ended", "ended"] and options.tasks("class_free")
