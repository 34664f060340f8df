"""A firm that is applying, driven through the API."""

from django.core.files.uploadedfile import SimpleUploadedFile

from membership.applications.step_forms import criteria_for
from portal import clock
from tests.world import PDF

NEWCO = 900003
CHIEF = {
    "categories": ["AT", "PRINCIPAL"],
    "titles": ["cco", "officer"],
    "exams": {"S7": "2026-12-01", "S24": "2026-12-02"},
}
ANSWERS = {
    "identity": {"name": "Newco Markets LLC", "sec_number": "8-3", "legal_form": "llc", "address": "1 Example Plaza"},
    "contacts": {"contact_name": "Nia", "contact_email": "nia@example.com", "contact_phone": "212 555 0100"},
    "memberships": {"memberships": "FINRA", "examining_authority": "FINRA", "is_affiliate": "no"},
    "owners": [{"name": "Nia Newcomer", "position": "CEO", "share": "100"}],
    "clearing": {"self_clearing": "yes", "nscc_number": "12"},
    "qualifications": {key: each.qualifying_answer for key, each in criteria_for("llc").items()},
    "undertakings": dict.fromkeys(clock.book().undertakings, True) | {"signer_name": "Nia", "signer_title": "CEO"},
}


class Applicant:
    def __init__(self, world):
        self.world, self.user = world, world.firm(NEWCO, "Newco", member_since=None)
        self.id = self.user.post("applications/")["id"]
        self.api, self.page = f"applications/{self.id}/", f"/membership/applications/{self.id}/"
        self.case = f"/admin/applications/{self.id}/"

    def save(self, step, status=200, **changes):
        answers = ANSWERS[step] | changes if changes else ANSWERS[step]
        return self.user.post(f"{self.api}save-step/", status, step=step, answers=answers)

    def attach(self, item):
        self.user.upload(f"{self.api}upload/", item=item, file=SimpleUploadedFile(f"{item}.pdf", PDF))

    def fill(self):
        for step in ANSWERS:
            self.save(step)
        self.attach("user_agreement")
        self.u4 = self.world.apply(by=self.user, **CHIEF)
        return self

    def submit(self, status=200):
        return self.user.post(f"{self.api}submit/", status)

    def staff(self, action, status=200, **body):
        return self.world.reviewer.post(f"{self.api}{action}/", status, **body)

    def find(self, **others):
        self.staff("findings", findings={key: {"result": "met"} for key in criteria_for("llc")} | others)

    def ready(self):
        self.fill().submit()
        self.world.approve(self.u4)
        self.find()
        return self
