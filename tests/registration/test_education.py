import csv
from io import StringIO

import pytest

from portal.deadlines import sweep as sweeping
from registration.filings import receiving, review
from tests.batches import send
from tests.lists import shown
from tests.world import ACME, PAT, RIVAL, errors

OPENS, LAST_DAY, FIRST_INACTIVE, ENDS = "2029-01-04", "2029-05-04", "2029-05-05", "2031-05-05"


@pytest.fixture
def trader(world):
    world.register()
    return world


def state(world, on=None, **who):
    return world.states(on, **who)["AT"]


@pytest.mark.slow
@pytest.mark.parametrize("timers_run", [True, False])
def test_the_whole_cycle_with_nobody_acting(trader, timers_run):
    for day, at, expected, window, limit in [
        ("2029-01-03", "23:59", "active", [], []),
        (OPENS, "00:00", "active", [LAST_DAY], []),
        (LAST_DAY, "23:59", "active", [LAST_DAY], []),
        (FIRST_INACTIVE, "00:00", "inactive", [], [ENDS]),
        ("2031-05-04", "23:59", "inactive", [], [ENDS]),
        (ENDS, "00:00", "terminated", [], []),
    ]:
        trader.go(day, at, sweep=timers_run)
        assert (state(trader), trader.due("ce_window"), trader.due("ce_inactive_limit")) == (expected, window, limit), (
            day
        )


@pytest.mark.slow
def test_the_firm_and_the_person_are_told_at_each_step(trader):
    trader.mail()
    for day, words in [
        (OPENS, "complete CE, May 4, 2029"),
        ("2029-04-04", "Due in 30 days"),
        ("2029-04-27", "Due in 7 days"),
        ("2029-05-03", "Due tomorrow"),
        (FIRST_INACTIVE, "Authorized Trader inactive"),
        ("2031-02-04", "Due in 90 days"),
        (ENDS, "Authorized Trader terminated"),
    ]:
        trader.go(day)
        sent = trader.mail()
        assert sorted(each.to[0] for each in sent) == [trader.acme.account.email, f"person{PAT}@example.com"], day
        assert all(words in each.subject for each in sent)


@pytest.mark.slow
def test_a_firm_with_hundreds_due_gets_one_digest(world, monkeypatch):
    monkeypatch.setattr(sweeping, "CHUNK", 50)
    rows = [world.filing("U4", "initial", crd=PAT + n) for n in range(200)]
    review.approve_clean(receiving.file_all(rows, by=world.acme.actor), by=world.reviewer.actor)
    world.mail()
    world.go(OPENS)
    sent = world.mail()
    (digest,) = [each for each in sent if each.to == [world.acme.account.email]]
    assert (digest.subject, digest.body.count(" CE"), len(sent)) == (
        "200 notices about your people",
        200,
        201,
    )


@pytest.mark.slow
def test_windows_open_on_the_2nd_5th_and_8th_anniversaries_of_a_leap_day(world):
    world.go("2028-02-29")
    world.register()
    for opens in ("2030-02-28", "2033-02-28", "2036-02-29"):
        assert [each["counted_from"] for each in world.reviewer.list("deadlines/?state=upcoming&rule=ce_window")] == [
            opens
        ]
        world.go(opens)
        assert world.complete()["counts"]


def test_a_completion_before_the_window_is_kept_and_says_why_it_does_not_count(trader):
    trader.go("2029-01-03")
    early = trader.complete()
    assert (early["state"], early["counts"]) == ("verified", False)
    assert "The next opens on Jan 4, 2029" in early["effect"]
    assert state(trader, FIRST_INACTIVE) == "inactive"


def test_a_completion_on_the_last_day_is_in_time(trader):
    trader.go(LAST_DAY)
    trader.complete()
    assert (
        state(trader, FIRST_INACTIVE),
        trader.due("ce_window", "met"),
        trader.due("ce_inactive_limit", "upcoming"),
    ) == ("active", [LAST_DAY], ["2034-05-04"])


def test_one_recorded_late_counts_from_the_day_it_was_completed(trader):
    trader.go("2029-08-01")
    report = trader.complete("2029-06-01", by=trader.acme)
    assert (report["state"], report["counts"], state(trader)) == ("reported", False, "inactive")
    trader.reviewer.post("ce-completions/verify-many/", ids=[report["id"]])
    assert [state(trader, day) for day in ("2029-05-31", "2029-06-01")] == ["inactive", "active"]
    assert (trader.status()["base_date"], trader.due("ce_inactive_limit", "met")) == ("2027-01-04", [ENDS])
    trader.complete("2029-04-01")
    assert state(trader, FIRST_INACTIVE) == "active"


@pytest.mark.parametrize(("completed", "expected"), [("2031-05-04", "active"), (ENDS, "terminated")])
def test_the_last_day_to_make_it_up(trader, completed, expected):
    trader.go("2031-06-01")
    trader.complete(completed)
    assert state(trader) == expected


@pytest.mark.slow
def test_after_termination_only_a_new_application_new_exams_and_the_missed_window_bring_them_back(trader):
    trader.go("2031-06-01")
    trader.register(exams=None)
    assert trader.status()["deficiencies"]["AT"][0]["code"] == "requalification"
    trader.exam("S7")
    assert state(trader) == "inactive"
    trader.complete()
    assert (state(trader), trader.status()["base_date"]) == ("active", "2027-01-04")


def test_completions_that_cannot_be_are_refused(trader):
    assert errors(trader.complete("2027-01-05", status=400)) == {("completed_on", "future_date")}
    assert errors(trader.complete(by=trader.rival, status=404)) == {("individual_crd", "not_at_firm")}
    trader.terminate()
    assert errors(trader.complete(by=trader.acme, status=409)) == {("individual_crd", "has_left")}


@pytest.mark.slow
def test_the_cycle_follows_the_person_to_every_firm_and_category(trader):
    trader.go("2028-06-01")
    trader.register(
        by=trader.rival, categories=["AT", "PRINCIPAL"], exams={"S24": "2028-05-01"}, base_date="2028-06-01"
    )
    trader.go(FIRST_INACTIVE)
    assert (state(trader), trader.states(firm=RIVAL)) == ("inactive", {"AT": "inactive", "PRINCIPAL": "inactive"})
    assert trader.status(firm=RIVAL)["base_date"] == "2027-01-04"
    assert "the Principals' program" in trader.rival.open(f"/people/{trader.association(RIVAL).pk}/").text
    trader.complete()
    assert state(trader) == state(trader, firm=RIVAL) == "active"


@pytest.mark.slow
def test_carried_in_history_sets_the_base_date_and_satisfies_earlier_windows(world):
    history = {"base_date": "2018-12-01", "last_registered_on": "2026-12-31"}
    world.register(**history, ce_completed_on="2023-12-01")
    assert (world.status()["base_date"], state(world), world.due("ce_window")) == (
        "2018-12-01",
        "active",
        ["2027-03-31"],
    )
    world.register(crd=PAT + 1, **history, ce_completed_on="2023-11-30")
    assert state(world, crd=PAT + 1) == "inactive"
    assert "windows that opened on Dec 1, 2023 and Dec 1, 2026" in world.complete(crd=PAT + 1)["effect"]
    assert state(world, crd=PAT + 1) == "active"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("back", "base", "expected"), [("2030-06-01", "2027-01-04", "inactive"), ("2030-06-02", "2030-06-02", "active")]
)
def test_a_return_within_two_years_keeps_the_base_date_and_owes_what_was_missed(trader, back, base, expected):
    trader.go("2028-06-01")
    trader.terminate()
    trader.go(back)
    assert trader.reviewer.list("deadlines/?rule=ce_window") == []
    trader.register(by=trader.rival, exams={"S7": "2030-05-01"})
    assert (trader.status(firm=RIVAL)["base_date"], state(trader, firm=RIVAL)) == (base, expected)


def test_leaving_cancels_the_firms_deadline(trader):
    trader.go("2029-02-01")
    trader.terminate()
    assert (trader.due("ce_window"), trader.due("ce_window", "cancelled")) == ([], [LAST_DAY])


def ask(world, until, status=201):
    return world.acme.post(
        "ce-extensions/", status, firm_crd=ACME, individual_crd=PAT, until=until, cause="In hospital."
    )


def test_an_extension_runs_to_its_stated_date(trader):
    assert errors(ask(trader, "2029-06-01", 409)) == {(None, "nothing_owed")}
    trader.go("2029-04-20")
    assert errors(ask(trader, LAST_DAY, 400)) == {("until", "impossible_date")}
    extension = ask(trader, "2029-07-01")
    ask(trader, "2029-07-02", 409)
    trader.reviewer.post(f"ce-extensions/{extension['id']}/grant/", reasons="Good cause.", until="2029-06-15")
    (deadline,) = trader.acme.list("deadlines/?state=open")
    assert (deadline["due_on"], deadline["explanation"][:24]) == ("2029-06-15", "Extended on Apr 20, 2029")
    trader.go("2029-06-16")
    assert [state(trader, day) for day in ("2029-06-15", "2029-06-16")] == ["active", "inactive"]
    assert trader.due("ce_inactive_limit") == ["2031-06-16"]


@pytest.mark.slow
def test_asking_does_not_stop_the_clock(trader):
    trader.go("2029-05-01")
    trader.acme.open("/education/").follow("Request more time").submit(until="7/1/2029", cause="In hospital.")
    trader.go("2029-05-10")
    trader.reviewer.open("/admin/").follow("CE extensions").follow("More time").follow("Grant").submit(
        until="7/1/2029", reasons="Yes."
    )
    assert [state(trader, day) for day in ("2029-05-09", "2029-05-10", "2029-07-01", "2029-07-02")] == [
        "inactive",
        "active",
        "active",
        "inactive",
    ]
    assert (trader.due("ce_window"), trader.due("ce_inactive_limit")) == (["2029-07-01"], [])


def test_a_refused_extension_changes_nothing(trader):
    trader.go("2029-05-01")
    address = f"ce-extensions/{ask(trader, '2029-07-01')['id']}/"
    trader.reviewer.post(f"{address}refuse/", reasons="No good cause.")
    trader.reviewer.post(f"{address}grant/", 409, reasons="Yes.")
    assert trader.due("ce_window") == [LAST_DAY]


@pytest.mark.parametrize(
    ("kind", "terms", "retake", "expected"),
    [
        ("fine", {"amount": "4999.99"}, False, "active"),
        ("fine", {"amount": "5000.00"}, True, "active"),
        ("retake_order", {}, True, "active"),
        ("suspension", {"ends_on": "2027-06-30"}, True, "suspended"),
        ("disqualification", {}, True, "suspended"),
    ],
)
def test_which_sanctions_call_for_a_retake_and_which_stop_trading(trader, kind, terms, retake, expected):
    trader.go("2027-06-10")
    trader.sanction(kind, "2027-06-01", **terms)
    assert (state(trader, "2027-05-31"), state(trader, "2027-06-01")) == ("active", expected)
    assert (trader.due("ce_retake"), trader.status()["base_date"]) == (
        (["2027-09-29"], "2027-06-01") if retake else ([], "2027-01-04")
    )


@pytest.mark.slow
def test_a_missed_retake_has_the_same_consequences_and_the_new_cycle_replaces_the_old(trader):
    trader.go("2029-02-01")
    trader.sanction("retake_order")
    assert (trader.due("ce_window"), trader.due("ce_window", "cancelled")) == ([], [LAST_DAY])
    assert [state(trader, day) for day in ("2029-06-01", "2029-06-02", "2031-06-02")] == [
        "active",
        "inactive",
        "terminated",
    ]
    trader.go("2029-06-10")
    trader.complete()
    assert trader.due("ce_window", "upcoming") == ["2031-06-01"]


def test_a_sanction_does_not_put_an_inactive_person_back_to_work(trader):
    trader.go("2029-06-01")
    trader.sanction("fine", amount="9000")
    assert (state(trader), trader.due("ce_inactive_limit")) == ("inactive", [ENDS])


def test_a_suspension_ends_by_itself_after_its_last_day(trader):
    trader.elevate()
    trader.sanction("suspension", ends_on="2027-01-31")
    assert trader.states("2027-01-31") == {"AT": "suspended", "PRINCIPAL": "suspended"}
    trader.go("2027-02-01", "00:00")
    assert trader.states() == {"AT": "active", "PRINCIPAL": "acting"}
    assert {each["action"] for each in trader.events() if each["effective_on"] == "2027-02-01"} >= {
        "restore",
        "resume_acting",
    }


def test_a_disqualification_lasts_until_relief_and_staff_may_excuse_the_retake(trader):
    page = f"/admin/people/{trader.association().pk}/"
    trader.reviewer.open(page).follow("Record a sanction").submit(kind="disqualification", final_on="1/4/2027")
    trader.go("2027-03-01")
    finding = trader.reviewer.open(page).follow("Statutory disqualification")
    finding = finding.follow("Record SEC relief").submit(relief_on="2/20/2027", relief_order="Release 34-00000")
    assert [state(trader, day) for day in ("2027-02-19", "2027-02-20")] == ["suspended", "active"]
    finding.follow("Determine that no retake").submit(reason="It arose from a clerical matter.")
    assert trader.due("ce_retake") == []


@pytest.mark.parametrize(
    ("kind", "terms", "field"),
    [
        ("fine", {}, "amount"),
        ("fine", {"amount": 5000.5}, "amount"),
        ("suspension", {}, "ends_on"),
        ("suspension", {"ends_on": "2027-01-03"}, "ends_on"),
        ("retake_order", {"amount": "5"}, "amount"),
        ("disqualification", {"relief_on": "2027-01-04"}, "relief_order"),
    ],
)
def test_a_sanction_needs_its_own_terms(trader, kind, terms, field):
    assert {name for name, _ in errors(trader.sanction(kind, status=400, **terms))} == {field}


def test_staff_correct_a_base_date_more_than_once(trader):
    for base, opens in (("2026-03-01", "2028-03-01"), ("2025-09-01", "2027-09-01")):
        trader.reviewer.post(f"firms/{ACME}/people/{PAT}/correct-base-date/", base_date=base, reason="From CRD.")
        assert trader.status()["base_date"] == base
        assert [each["counted_from"] for each in trader.reviewer.list("deadlines/?rule=ce_window")] == [opens]


@pytest.mark.slow
def test_the_firms_page_sorts_people_by_stage_and_exports_them(world):
    for n, (name, day) in enumerate(
        [("Inactive", "2027-01-04"), ("=Soon", "2027-02-10"), ("Open", "2027-05-01"), ("Later", "2027-09-01")]
    ):
        world.go(day)
        world.register(crd=PAT + n, first_name=name)
    world.go("2029-05-20", sweep=False)
    send(world.acme, f"CRD,Date\n{PAT + 2},5/19/2029".encode(), "ce-completion-batches/")
    for show, name in (("inactive", "Inactive"), ("soon", "=Soon"), ("open", "Open"), ("later", "Later")):
        assert [row["Name"] for row in shown(world.acme, f"/education/?show={show}")] == [f"{name} Example"]
    rows = csv.DictReader(StringIO(world.acme.browser.get("/education/export/").content.decode("utf-8-sig")))
    assert {(row["first_name"], row["status"], row["completion_awaits_verification"]) for row in rows} == {
        ("Inactive", "Overdue and inactive", "no"),
        ("'=Soon", "Due soon", "no"),
        ("Open", "Open", "yes"),
    }
    assert shown(world.rival, "/education/") == []


@pytest.mark.slow
def test_a_persons_page_draws_the_cycle_past_and_future(trader):
    trader.go("2029-06-01")
    trader.complete()
    page = trader.user("individual", crd=PAT).open(f"/people/{trader.association().pk}/")
    assert page.html.count("<rect") == 4
    for words in (
        "Jan 4, 2029 to May 4, 2029 Missed",
        "Made up on Jun 1, 2029",
        "Jan 4, 2032 to May 3, 2032 Not open yet",
    ):
        assert words in page.text


def test_the_rulebook_sets_the_schedule_or_has_none(world, use_book):
    use_book("[education]\nfirst_anniversary = 1\nyears_between = 1")
    world.register()
    assert world.due("ce_window", "upcoming")[:2] == ["2028-05-03", "2029-05-04"]
    use_book("education = false")
    world.register(crd=PAT + 1)
    assert state(world, "2050-01-01", crd=PAT + 1) == "active"


@pytest.mark.slow
def test_history_carried_in_later_never_rewrites_the_record(trader):
    trader.go("2027-03-01")
    trader.approve(trader.amend(base_date="2020-03-02"))
    trader.terminate("2027-06-01")
    trader.go("2028-01-10")
    trader.register(base_date="2019-03-02")
    assert (trader.status()["base_date"], state(trader), state(trader, "2027-02-01")) == (
        "2027-01-04",
        "active",
        "active",
    )


def test_another_firms_account_of_the_past_does_not_lift_an_inactivity(world):
    world.register(base_date="2020-03-02", ce_completed_on="2025-04-01")
    world.go("2028-08-01")
    world.register(by=world.rival, last_registered_on="2022-01-03")
    assert (world.status()["base_date"], state(world)) == ("2020-03-02", "inactive")


def test_a_file_says_which_of_its_rows_do_not_count(trader):
    batch = send(trader.reviewer, f"CRD,Date\n{PAT},2027-01-04".encode(), "ce-completion-batches/")
    assert [(each["row"], each["code"]) for each in batch["warnings"]] == [(2, "does_not_count")]
