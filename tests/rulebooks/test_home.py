"""What the other books add to a firm's home page is also one click from its action."""

import re

import pytest

from tests.rulebooks.test_options_people import floor_pass
from tests.world import ACME, PAT


@pytest.mark.slow
def test_fingerprints_are_recorded_from_the_home_page(us):
    us.register(exams={"SIE": us.today, "S57": us.today})
    assert us.acme.open("/").follow("Record fingerprints").value_of("individual_crd") == str(PAT)


@pytest.mark.slow
def test_the_firms_own_date_leads_to_reporting_education(us):
    us.trader()
    us.go("2028-03-01")
    us.acme.open("/ce-internal-dates/set/").submit(due_on="3/5/2028")
    assert re.search(r"own date for CE: by Mar 5, 2028 \(.*?\)\. Report CE", us.acme.open("/").text)


@pytest.mark.slow
def test_a_finding_leads_a_filer_to_the_amendment_and_a_viewer_to_the_deadline(us):
    us.trader()
    us.reviewer.post("sanctions/", 201, individual_crd=PAT, kind="disqualification", final_on=us.today)
    home = us.acme.open("/")
    address, key = re.search(r'action="([^"]+)".*name="association" value="(\d+)".*Amend the U4', home.html).groups()
    assert "U4 amendment for Pat Example" in home.submit(to=address, association=key).text
    assert "Amend the U4" not in us.user("firm_viewer", ACME).open("/").text


@pytest.mark.slow
def test_a_wait_to_retake_an_exam_is_news_and_not_a_task(us):
    us.register(exams={"SIE": us.today})
    us.reviewer.post("exam-results/", 201, individual_crd=PAT, exam="S57", passed=False, taken_on=us.today)
    (wait,) = us.acme.list("deadlines/?rule=exam_retake_wait")
    tasks, news = us.acme.open("/").text.split("Underway")
    assert (wait["title"] in tasks, wait["title"] in news) == (False, True)


@pytest.mark.slow
def test_a_termination_on_the_floor_leads_to_its_report(options):
    options.qualified(["ME"], [])
    path = floor_pass(options, "market_maker")
    options.reviewer.post(f"{path}/admit/", badge="B1", access_card="C1")
    options.go("2027-03-12")
    options.terminate()
    assert options.acme.open("/").follow("Report the change").path == f"/{path}/report-change/"


@pytest.mark.slow
def test_a_report_that_was_noted_as_due_is_not_typed_again(options):
    options.acme.post("bd-amendments/expect/", 201, counted_from=options.today, change="A new main office.")
    form = options.acme.open("/bd-amendments/").follow("BD-").follow("File it")
    assert form.value_of("change") == "A new main office."
