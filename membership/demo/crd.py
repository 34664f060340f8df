"""The demo's BrokerCheck records, which are invented like everything else in it."""

import json
from datetime import date
from typing import Any

from membership.crd import loading, on_file, services
from membership.crd.comparing import PersonOnFile
from membership.crd.models import Code, Discrepancy
from membership.demo.people import Script
from membership.demo.stage import Stage
from portal import clock
from portal.accounts.models import Firm
from registration.batches import running
from registration.batches.models import Mode
from registration.exams.models import ExamResult, exam_name
from registration.people.models import Association

# On file nowhere, to try prefill with.
NEWCOMER = 9_100_900


def write(stage: Stage, s: Script) -> None:
    def load() -> None:
        firm = Firm.objects.get(pk=s.firm.firm_id or 0)
        everyone = on_file.people(list(Association.objects.filter(firm=firm).values_list("person", flat=True)))
        people = [_person(each, stage) for each in everyone if each.association.firm == firm]
        lines = map(json.dumps, [*people, _newcomer(stage), *map(_firm, on_file.members_and_applicants())])
        content, by = "\n".join(lines).encode(), s.reviewer
        loading.send(content, name="brokercheck.jsonl", mode=Mode.EACH, dry_run=False, by=by)
        running.run_waiting()
        asked = Discrepancy.objects.get(code=Code.LEFT_WITHOUT_U5)
        services.request(asked, "BrokerCheck shows that she has left your firm. If so, please file her U5.", by=by)
        renamed = Discrepancy.objects.get(code=Code.NAME_DIFFERS)
        services.resolve(renamed, "The firm sent the court order for the change of name.", by=by)

    stage.on(1, load)


def _day(day: date) -> str:
    return f"{day.month}/{day.day}/{day.year}"


def _pass(exam: str, day: date) -> dict[str, str]:
    return {"examCategory": exam if exam == "SIE" else exam_name(exam), "examTakenDate": _day(day)}


def _person(ours: PersonOnFile, stage: Stage) -> dict[str, Any]:
    who = ours.association
    job = {"firmId": ours.firm_crd, "firmName": who.firm.name.upper(), "iaOnly": "N"}
    job["registrationBeginDate"] = _day(who.employed_on or stage.ago(900))
    basic: dict[str, Any] = {"firstName": who.first_name.upper(), "lastName": who.last_name.upper()}
    results = ExamResult.objects.filter(person=who.person_id, passed=True)
    passes = [_pass(each.exam, each.taken_on) for each in results.order_by("pk")]
    record: dict[str, Any] = {"currentEmployments": [job], "disclosureFlag": "Y" if ours.has_yes else "N"}
    match str(who):
        case "Marcus Bell":
            bar = {"category": "BAR", "regulator": "FINRA"}
            basic["sanctions"] = {"permanentBar": "Y", "sanctionDetails": [bar]}
        case "Amara Diallo":
            left = job | {"registrationEndDate": _day(stage.ago(8))}
            record |= {"currentEmployments": [], "previousEmployments": [left]}
        case "Mei Tanaka":
            lien = {"disclosureType": "Judgment / Lien", "eventDate": _day(stage.ago(300))}
            record |= {"disclosureFlag": "Y", "disclosures": [lien]}
        case "Dmitri Volkov":
            passes[0]["examTakenDate"] = _day(stage.ago(250))
        case "Zoë van der Berg":
            basic["lastName"] = "HALVORSEN"
    basic |= {"individualId": who.person.crd, "bcScope": "Active"}
    return record | {"basicInformation": basic, "productExamCategory": passes}


def _newcomer(stage: Stage) -> dict[str, Any]:
    job = {"firmId": 900777, "firmName": "OLD MILL BROKERS INC.", "registrationBeginDate": _day(stage.ago(600))}
    return {
        "basicInformation": {"individualId": NEWCOMER, "firstName": "NADIA", "lastName": "FONTAINE"},
        "previousEmployments": [job | {"registrationEndDate": _day(stage.ago(30))}],
        "productExamCategory": [_pass(exam, stage.ago(620)) for exam in clock.book().categories["AT"].exams],
    }


def _firm(firm: Firm) -> dict[str, Any]:
    owners = [
        {"legalName": f"{each.last_name}, {each.first_name}".upper(), "crdNumber": str(each.person.crd)}
        for each in on_file.firms([firm])[firm.pk].ccos
    ]
    if firm.name.startswith("Alder"):
        owners = [{"legalName": "OKONKWO, TESS", "crdNumber": "9100901"}]
    basic = {"firmId": firm.crd, "firmName": firm.name.upper(), "bdSECNumber": firm.sec_number[2:], "bcScope": "ACTIVE"}
    address = {"street1": "1 EXAMPLE PLAZA", "city": "NEW YORK", "state": "NY", "postalCode": "10004"}
    return {
        "basicInformation": basic | {"firmStatus": "Approved", "finraRegistered": "Y"},
        "firmAddressDetails": {"officeAddress": address, "businessPhoneNumber": "212-555-0142"},
        "directOwners": [
            {"legalName": "EXAMPLE HOLDINGS INC.", "position": "PARENT"},
            *(each | {"position": "CHIEF COMPLIANCE OFFICER"} for each in owners),
        ],
    }
