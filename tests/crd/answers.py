"""Invented BrokerCheck answers. Unchanged, they agree with the world's records."""

import io
import json
import zipfile

from tests import batches
from tests.world import ACME, PAT

NOT_FOUND = {"hits": {"total": 0, "hits": []}}
BAR = {"permanentBar": "Y", "sanctionDetails": [{"category": "BAR", "regulator": "FINRA"}]}


def wrapped(content):
    return {"hits": {"total": 1, "hits": [{"_type": "_doc", "_source": {"content": json.dumps(content)}}]}}


def job(firm=ACME, began="1/4/2027", ended=None, **more):
    dates = {"registrationBeginDate": began} | ({"registrationEndDate": ended} if ended else {})
    return {"firmId": firm, "firmName": f"FIRM {firm}", "iaOnly": "N"} | dates | more


def exam(name="Series 7TO", on="12/1/2026"):
    return {"examCategory": name, "examTakenDate": on}


def person(crd=PAT, basic=None, **changes):
    names = {"individualId": crd, "firstName": "PAT", "lastName": "EXAMPLE", "bcScope": "Active"}
    content = {"currentEmployments": [job()], "productExamCategory": [exam()], "disclosureFlag": "N"}
    return wrapped({"basicInformation": names | (basic or {})} | content | changes)


def firm(crd=ACME, basic=None, **changes):
    terms = {"firmId": crd, "firmName": "ACME EXAMPLE LLC", "bcScope": "ACTIVE", "firmStatus": "Approved"}
    return wrapped({"basicInformation": terms | {"bdSECNumber": str(crd % 100000)} | (basic or {})} | changes)


def lines(*answers):
    return "".join(f"{json.dumps(each)}\n" for each in answers).encode()


def archive(files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", compression) as zipped:
        for name, each in files.items():
            zipped.writestr(name, each if isinstance(each, bytes) else json.dumps(each, indent=1))
    return content.getvalue()


def send(world, content, options=""):
    return batches.send(world.reviewer, content, f"crd-batches/?{options}")


def load(world, *answers, options=""):
    """The codes of the open discrepancies afterward."""
    batch = send(world, lines(*answers), options)
    assert (batch["state"], batch["errors"]) == ("done", [])
    return codes(world)


def discrepancies(world, state="open"):
    return world.reviewer.list(f"discrepancies/?state={state}")


def codes(world, state="open"):
    return [each["code"] for each in discrepancies(world, state)]
