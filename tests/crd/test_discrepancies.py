from datetime import date

import pytest
from django_scopes import scopes_disabled

from membership.crd import answers, comparing, services
from membership.crd.models import CrdRecord, Discrepancy
from registration.batches import running
from registration.people.models import Association
from tests.books import BOOKS
from tests.crd.answers import BAR, NOT_FOUND, codes, discrepancies, exam, firm, job, load, person
from tests.membership.applicant import NEWCO, Applicant
from tests.world import ACME, PAT, RIVAL, errors

SUSPENSION = {"sanctionDetails": [{"category": "SUSPENSION"}]}
LIEN = {"disclosureType": "Judgment / Lien", "eventDate": "3/1/2026"}
BARRED = person(basic={"sanctions": BAR})
LEFT = person(currentEmployments=[], previousEmployments=[job(ended="01/20/2027")])
YES = {"disclosures": ["14K(1)"], "disclosure_details": "Invented."}


def cco(crd=PAT, name="EXAMPLE, PAT Q", position="CHIEF COMPLIANCE OFFICER (BD ONLY)"):
    return {"legalName": name, "position": position, "crdNumber": str(crd)}


@pytest.mark.slow
def test_each_difference_has_its_code_and_closes_when_the_records_agree(world):
    world.register(titles=["cco"])
    world.go("2027-02-01")
    cases = [
        (NOT_FOUND | {"individual_crd": PAT}, ["not_found"]),
        (person(basic={"lastName": "OTHER"}), ["name_differs"]),
        (BARRED, ["barred"]),
        (person(basic={"sanctions": SUSPENSION}), ["barred"]),
        (person(basic={"sanctions": {"permanentBar": "N"}}), []),
        (person(currentEmployments=[job(RIVAL)]), ["not_at_firm"]),
        (person(currentEmployments=[job(iaOnly="Y")]), ["not_at_firm"]),
        (person(currentEmployments=[], previousEmployments=[job(began="1/1/2010", ended="1/1/2012")]), ["not_at_firm"]),
        (person(previousEmployments=[job(ended="1/20/2027")]), []),
        (LEFT, ["left_without_u5"]),
        (person(productExamCategory=[exam("Series 57TO")]), ["exam_not_shown"]),
        (person(productExamCategory=[exam("Series 7", "12/2/2026")]), ["exam_date_differs"]),
        (person(disclosureFlag="Y"), ["undisclosed"]),
        (person(disclosures=[LIEN]), ["undisclosed"]),
        (person(), []),
        (NOT_FOUND | {"firm_crd": ACME}, ["not_found"]),
        (firm(basic={"bcScope": "INACTIVE"}), ["firm_inactive"]),
        (firm(basic={"bdSECNumber": "77"}), ["sec_number_differs"]),
        (firm(directOwners=[cco(PAT + 1)]), ["cco_differs"]),
        (firm(directOwners=[cco(PAT + 1), cco(position="CCO - IA ONLY")]), ["cco_differs"]),
        (firm(directOwners=[cco(""), cco(PAT + 1, position="CEO")]), []),
        (firm(directOwners=[cco(name="MARRIED, PAT")]), []),
    ]
    assert [load(world, answer) for answer, _ in cases] == [wanted for _, wanted in cases]
    assert "barred" in codes(world, "closed")


@pytest.mark.parametrize(
    ("filed", "basic", "is_same"),
    [
        (("José", "", "Muñoz Díaz", ""), {"firstName": "JOSE", "middleName": "L", "lastName": "MUNOZ  DIAZ"}, True),
        (("Mary Ann", "", "O’Hara", ""), {"firstName": "MARY", "middleName": "ANN", "lastName": "OHARA"}, True),
        (("Pat", "L.", "Example", ""), {"firstName": "PAT", "middleName": "LEE", "lastName": "EXAMPLE"}, True),
        (("Pat", "Quinn", "Example", ""), {"firstName": "PAT", "middleName": "LEE", "lastName": "EXAMPLE"}, False),
        (("Pat", "", "Example", "Jr."), {"firstName": "PAT", "lastName": "EXAMPLE", "nameSuffix": "SR"}, False),
        (("Patty", "", "Example", ""), {"lastName": "OTHER", "otherNames": ["PATTY  L EXAMPLE"]}, True),
        (("Pat", "", "Example", ""), {"lastName": "OTHER", "otherNames": ["PATTY EXAMPLE"]}, False),
    ],
)
def test_names(filed, basic, is_same):
    theirs = answers.IndividualAnswer.model_validate({"basicInformation": {"individualId": 1} | basic})
    ours = Association(**dict(zip(("first_name", "middle_name", "last_name", "suffix"), filed, strict=True)))
    assert comparing.has_name(theirs, ours) is is_same


@pytest.mark.slow
def test_a_change_on_file_closes_it_at_once(world):
    world.register()
    world.go("2027-02-01")
    assert load(world, person(basic={"lastName": "WED"}, disclosureFlag="Y")) == ["undisclosed", "name_differs"]
    world.amend(last_name="Wed")
    assert codes(world) == ["undisclosed"]
    world.amend(**YES, learned_on=world.today, signed_on=world.today)
    assert codes(world) == []
    assert load(world, LEFT) == ["left_without_u5", "name_differs"]
    world.terminate("2027-01-20")
    assert codes(world) == []


def test_a_bar_changes_no_authority_and_agrees_only_with_a_lasting_sanction(world):
    world.register()
    assert load(world, BARRED) == ["barred"]
    assert world.status()["may_trade"]
    world.sanction("suspension", ends_on="2027-03-01")
    assert codes(world) == ["barred"]
    world.sanction("disqualification")
    assert codes(world) == []


def test_a_record_says_nothing_of_what_came_after_it(world):
    load(world, person(currentEmployments=[], productExamCategory=[]))
    world.go("2027-02-01")
    world.register(exams={"S7": "2027-01-20"})
    assert codes(world) == []
    assert load(world, person(currentEmployments=[], productExamCategory=[])) == ["not_at_firm", "exam_not_shown"]


def test_the_sie_credit_is_no_other_date(world):
    answer = answers.read(person(productExamCategory=[exam("SIE", "10/1/2018")]))
    record = CrdRecord(kind=answer.kind, content=answer.content, retrieved_on=date(2027, 1, 4))
    check = comparing.check_pass("SIE", date(2019, 5, 6), record)
    assert (check.code, check.is_known) == (None, False)


def test_a_resolved_one_comes_back_only_when_the_facts_change(world):
    world.register()
    load(world, person(disclosures=[LIEN]))
    path = f"discrepancies/{discrepancies(world)[0]['id']}/resolve/"
    assert errors(world.reviewer.post(path, 400)) == {("reason", "required")}
    assert world.reviewer.post(path, reason="Not reportable.")["state"] == "resolved"
    world.reviewer.post(path, 409, reason="Again.")
    world.go("2027-02-01")
    assert load(world, person(disclosures=[LIEN], somethingElse=1)) == []
    assert load(world, person(disclosures=[LIEN, LIEN | {"eventDate": "1/9/2027"}])) == ["undisclosed"]


@pytest.mark.slow
def test_one_that_went_away_after_it_was_resolved_is_new_when_it_returns(world):
    world.register()
    load(world, BARRED)
    world.reviewer.post(f"discrepancies/{discrepancies(world)[0]['id']}/resolve/", reason="Vacated.")
    assert [load(world, each) for each in (BARRED, person(), BARRED)] == [[], [], ["barred"]]


def test_a_firm_sees_the_request_and_nothing_else(world):
    world.register()
    world.apply(by=world.rival)
    load(world, BARRED)
    (found,) = world.reviewer.list(f"discrepancies/?firm_crd={ACME}")
    world.acme.get(f"crd-requests/{found['id']}/", 404)
    world.mail()
    form = world.reviewer.open(f"/admin/discrepancies/{found['id']}/").follow("Send to the firm")
    assert "Permanent bar" in form.value_of("message")
    form.submit(message="Is this your Pat?")
    assert [each.to for each in world.mail() if "Is this your Pat?" in each.body] == [[world.acme.account.email]]

    world.rival.open(f"/crd-requests/{found['id']}/", 404)
    world.acme.get("discrepancies/", 403)
    assert world.rival.list("crd-requests/") == []
    assert [each for each in world.events(by=world.acme) if each["subject_type"] == "discrepancy"] == []
    assert "BrokerCheck" not in world.user("firm_viewer", ACME).open("/").text
    world.acme.open("/").follow("Answer").submit(reply_1="We are asking.")
    assert world.acme.list("crd-requests/")[0]["state"] == "answered"
    after = world.reviewer.get(f"discrepancies/{found['id']}/")
    assert (after["state"], after["reply"]) == ("open", "We are asking.")
    world.acme.post(f"crd-requests/{found['id']}/reply/", 409, message="Again.")


@pytest.mark.slow
def test_the_queue_has_the_most_serious_first(world):
    world.register()
    world.register(crd=PAT + 1)
    load(world, person(basic={"lastName": "OTHER"}), person(PAT + 1, basic={"sanctions": BAR}))
    assert "Bars or suspensions in CRD: 1" in world.reviewer.open("/admin/").text
    text = world.reviewer.open("/admin/discrepancies/?show=open").text
    assert text.index("Not suspended Permanent bar") < text.index("Pat Example PAT OTHER")


def test_an_unresolved_discrepancy_keeps_a_filing_out_of_bulk_approval(world):
    load(world, person(), person(PAT + 1, productExamCategory=[]), person(PAT + 2, basic={"sanctions": BAR}))
    filings = [world.apply(crd=PAT + n) for n in range(4)] + [world.apply(by=world.rival, crd=PAT + 9)]
    world.reviewer.post(f"discrepancies/{discrepancies(world)[0]['id']}/request-information/", message="Why?")
    load(world, firm(RIVAL, basic={"bcScope": "INACTIVE"}))

    def approved():
        world.reviewer.post("approval-batches/", 202)
        running.run_waiting()
        return [world.reviewer.get(f"filings/{each['id']}/")["state"] == "approved" for each in filings]

    page = world.reviewer.open(f"/admin/filings/{filings[1]['id']}/").text
    assert "BrokerCheck differs Exam not shown" in page
    assert "Pat Example PAT EXAMPLE Confirmed" in page
    assert "no record is on hand" in world.reviewer.open(f"/admin/filings/{filings[3]['id']}/").text
    assert "BrokerCheck" not in world.acme.open(f"/filings/{filings[1]['id']}/").text
    assert approved() == [True, False, False, True, False]
    load(world, person(PAT + 1))
    assert approved() == [True, True, False, True, False]


def test_confirmed_passes_are_verified_in_bulk(world):
    reports = []
    for n in range(4):
        world.register(crd=PAT + n, exams=None)
        reports.append(world.exam("S7", "2026-12-01", by=world.acme, crd=PAT + n)["id"])
    another_day = person(PAT + 2, productExamCategory=[exam(on="12/2/2026")])
    load(world, person(), person(PAT + 1), another_day, person(PAT + 3, basic={"lastName": "OTHER"}))
    assert sorted(each["id"] for each in world.reviewer.list("confirmed-passes/")) == reports[:2]
    world.reviewer.post("confirmed-passes/verify/", 404, ids=reports)
    assert world.reviewer.post("confirmed-passes/verify/", ids=reports[:1]) == {"verified": 1}
    form = world.reviewer.open("/admin/discrepancies/").follow("Verify confirmed passes")
    form.submit(400, chosen=reports[1:])
    form.submit(chosen=reports[1:2])
    assert [world.status(crd=PAT + n)["may_trade"] for n in range(4)] == [True, True, False, False]


@pytest.mark.slow
def test_an_application_is_compared_as_it_was_submitted(world):
    applicant = Applicant(world)
    assert load(world, firm(NEWCO)) == []
    applicant.fill()
    applicant.save("identity", sec_number="8-555")
    applicant.user.post(f"{applicant.api}submit/")
    world.sweep()
    assert codes(world) == ["sec_number_differs"]
    page = world.reviewer.open(applicant.case).text
    assert f"8-555 8-{NEWCO % 100000} Differs" in page
    assert "Active, Approved Confirmed" in page


@pytest.mark.slow
@pytest.mark.parametrize("book", BOOKS)
def test_the_demo_has_discrepancies(load_demo, book):
    load_demo(book)
    with scopes_disabled():
        assert list(Discrepancy.objects.order_by("rank").values_list("code", "state")) == [
            *[("barred", "open"), ("left_without_u5", "requested"), ("undisclosed", "open")],
            *[("name_differs", "resolved"), ("exam_date_differs", "open"), ("cco_differs", "open")],
        ]
        assert len(list(services.confirmed_passes())) == 1
