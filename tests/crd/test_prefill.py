from membership.crd import prefill
from tests.crd.answers import exam, firm, job, load, person
from tests.membership.applicant import NEWCO, Applicant
from tests.world import BORN, PAT

PRIOR = [
    job(777, "3/1/2025", "11/30/2026"),
    job(778, "2/3/2024", "2/1/2025"),
    job(9, "1/1/2001", "1/1/2002", iaOnly="Y"),
]
MOVING = person(currentEmployments=[], previousEmployments=PRIOR, productExamCategory=[exam(on="1/15/2024")])


def offered(user, crd=PAT):
    return user.post("crd-prefills/", 200, individual_crd=crd)


def test_a_u4_is_prefilled_with_prior_registrations_and_can_be_filed(world):
    load(world, MOVING)
    values = offered(world.acme)["values"]
    assert values == {
        "individual_crd": str(PAT),
        "first_name": "Pat",
        "last_name": "Example",
        "exams": {"S7": "2024-01-15"},
        "base_date": "2024-02-03",
        "last_registered_on": "2026-11-30",
    }
    world.apply(**values)

    preview = world.rival.open("/filings/prefill/").submit(crd=str(PAT))
    assert "FIRM 777" in preview.text
    assert "FINRA BrokerCheck" in preview.text
    form = preview.submit(to=f"{preview.path}?crd={PAT}")
    shown = [form.value_of(name) for name in ("last_name", "exam_S7", "last_registered_on", "date_of_birth", "email")]
    assert shown == ["Example", "01/15/2024", "11/30/2026", "", ""]
    assert BORN not in form.html


def test_a_long_break_leaves_the_base_date_to_the_firm(world):
    load(world, person(previousEmployments=[job(777, "1/1/2010", "1/1/2012")]))
    values = offered(world.acme)["values"]
    assert ("base_date" in values, values["last_registered_on"]) == (False, world.today)


def test_another_firms_filing_or_lookup_changes_nothing_that_a_firm_sees(world, service):
    service.answers = {f"individual/{PAT + n}": person(PAT + n) for n in range(3)}
    load(world, person(PAT + 3), options="prefill=false")
    world.apply(by=world.rival)
    offered(world.rival, PAT + 1)
    assert len(service.after(10) + service.after(10)) == 2
    assert offered(world.rival)["state"] == offered(world.rival, PAT + 1)["state"] == "ready"

    filed, looked_up, untouched, held_back = (offered(world.acme, PAT + n) for n in range(4))
    assert filed == looked_up == untouched == held_back
    assert filed["state"] == "waiting"
    assert service.after(10) == [f"individual/{PAT}"]
    assert offered(world.acme)["state"] == "ready"


def test_another_firms_fetch_does_not_freshen_a_shared_record(world, service):
    load(world, person())
    page = world.acme.open(f"/filings/prefill/?crd={PAT}").text
    for day, answer in (("2027-02-01", person()), ("2027-03-01", person(basic={"lastName": "WED"}))):
        world.go(day)
        service.answers[f"individual/{PAT}"] = answer
        offered(world.rival)
        service.after(10)
        assert offered(world.rival)["retrieved_on"] == day
        assert world.acme.open(f"/filings/prefill/?crd={PAT}").text == page


def test_a_firms_lookups_are_limited(world, service, monkeypatch):
    monkeypatch.setattr(prefill, "MOST_LOOKUPS_A_DAY", 1)
    offered(world.acme)
    offered(world.acme)
    world.acme.post("crd-prefills/", 429, individual_crd=PAT + 1)
    assert offered(world.rival, PAT + 1)["state"] == "waiting"


def test_an_application_is_prefilled_without_replacing_what_was_typed(world):
    applicant = Applicant(world)
    applicant.user.post(f"{applicant.api}save-step/", step="identity", answers={"name": "Newco Markets"})
    step = f"{applicant.page}steps/identity/"
    assert "no record" in applicant.user.open(step).follow("prefill the application").text
    owners = [{"legalName": "SAMPLE, JO", "position": each} for each in ("CEO", "DIRECTOR")]
    address = {"officeAddress": {"street1": "1 EXAMPLE AVENUE", "city": "NEW YORK", "state": "NY"}}
    load(world, firm(NEWCO, directOwners=owners, firmAddressDetails=address))
    applicant.user.open(step).follow("prefill the application").submit()
    identity, listed = applicant.user.open(step), applicant.user.open(f"{applicant.page}steps/owners/")
    assert (identity.value_of("name"), identity.value_of("address")) == (
        "Newco Markets",
        "1 EXAMPLE AVENUE\nNEW YORK, NY",
    )
    assert (listed.value_of("position_1"), listed.value_of("name_2")) == ("CEO; DIRECTOR", "")
