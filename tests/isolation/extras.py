"""Records of the kinds that the demo has none of."""

import json
from datetime import date
from ipaddress import ip_network

from django.test import override_settings

from membership.access.models import Outsider
from membership.crd.models import Cause, Lookup
from membership.dues import billing
from membership.dues.models import Fee
from membership.identities import services as identities
from membership.reports import exports
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import OPERATOR
from portal.desk import services as desk
from portal.desk.models import SavedFilter
from portal.extension_points import letter_templates
from portal.feed import webhooks
from portal.letters import services as letters
from portal.operations.models import Heartbeat
from registration import extension_points
from registration.batches import importers, mappings, running, sending, uploads
from registration.batches.models import Upload
from registration.error_reports import services as error_reports
from registration.filings.models import Filing
from registration.people.models import Association
from tests.machines.seeds import u4


def post(caller, path, **body):
    response = caller.send("POST", f"/api/v1/{path}", json.dumps(body, default=str), keep=True)
    assert response.status_code in (200, 201, 202), response.payload
    return response.json()


def add(by_role):
    firm, reviewer = by_role["firm_admin"], by_role["reviewer"].account.actor
    by_firm = firm.account.actor
    # Nothing delivers it.
    with override_settings(WEBHOOK_NETWORKS=[ip_network("127.0.0.0/8")]):
        webhooks.test(webhooks.add(url="https://127.0.0.1/hook", by=by_firm), by=by_firm)
        webhooks.add_for_gateway("gateway@example.com", "https://127.0.0.1/hook", by=OPERATOR)

    post(firm, "batches/?dry_run=true", filings=[u4(firm.account.firm.crd, 7770010)])
    post(firm, "batches/", filings=[u4(firm.account.firm.crd, 7770011)])
    for kind in (each for each in extension_points.batch_kinds.values() if each.guide and each.key != "filings"):
        table = f"{','.join(each.name for each in kind.columns)}\n{','.join('=<x-evil>' for _ in kind.columns)}\n"
        by = by_firm if by_firm.role in kind.roles else reviewer
        sending.send(kind, table.encode(), name="=<x-evil>.csv", mode="each", dry_run=True, by=by)
    for by, key in ((by_firm, "filings"), (reviewer, "exam-results")):
        file = importers.File("=<x-evil>.csv", b"CRD,<x-evil>\n7770012,=<x-evil>\n", {})
        uploads.begin(importers.named(key, by), file, by=by)
        mappings.remember(key, uploads.outline_of(Upload.objects.latest("pk")), "=<x-evil>", by=by)
    running.finish_all()
    sending.approve_all_clean(firm_id=by_firm.firm_id, by=reviewer)

    own = by_role["individual"].account.actor
    association = Association.objects.filter(person=own.person_id, firm=by_firm.firm_id).get()
    for recipient in ("exchange", "firm"):
        error_reports.report(association, sent_to=recipient, message="=<x-evil> is wrong.", by=own)
    person = Association.objects.filter(firm=by_firm.firm_id).earliest("pk")
    identities.ask(person, cause="=<x-evil>", crd=7770013, by=by_firm)

    template = next(iter(letter_templates.values()))
    letters.reword(template.key, "A notice", template.body, by=reviewer)
    Lookup.objects.create(kind="firm", crd=1, cause=Cause.STAFF, requested_at=clock.now(), due_at=clock.now())
    Outsider.objects.create(name="Olive Example", email="olive@example.com")
    SavedFilter.objects.create(owner_id=reviewer.user_id, name="Late", path="/admin/filings/?show=late")
    desk.write_note(Filing.objects.order_by("pk").first(), "A staff note.", by=reviewer)
    exports.request(firm.account.firm, None, clock.today(), None, by=reviewer)
    Fee.objects.create(occasion="monthly", name="Dues", amount=100, effective_at=clock.start_of(date(2020, 1, 1)))
    others = Firm.objects.exclude(pk=by_firm.firm_id).values_list("crd", flat=True)
    period = billing.Period.around("monthly", clock.today())
    billing.run(period, leave_out={each.firm.crd for each in billing.preview(period).lines} & {*others}, by=reviewer)
    Heartbeat.objects.create(task="portal.deadlines.tasks.sweep", every=10, finished_at=clock.now())
