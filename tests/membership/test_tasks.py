"""A task offers the action that it asks for, and closes when its cause ends."""

import ast
from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django.contrib import admin
from django.urls import reverse
from django_scopes import scopes_disabled

from membership.dues.recomputing import WHEN_PASSED
from membership.next_steps.tasks import TASK_KINDS, Link
from portal.extension_points import optional_modules
from portal.worklist.models import Task
from tests.appeals.case import Case
from tests.world import ACME, RIVAL

ROOT = Path(__file__).parents[2]


def kinds_raised():
    for path in (
        each for layer in ("portal", "appeals", "registration", "membership") for each in (ROOT / layer).rglob("*.py")
    ):
        if ".raise_task(" not in (source := path.read_text()):
            continue
        module = import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
        for call in ast.walk(ast.parse(source)):
            if isinstance(call, ast.Call) and getattr(call.func, "attr", "") == "raise_task":
                kind = call.args[0]
                if isinstance(kind, ast.Constant):
                    yield kind.value
                else:
                    yield from WHEN_PASSED if kind.id == "rule" else [getattr(module, kind.id)]


def test_every_kind_of_task_says_what_it_offers_and_how_it_closes():
    assert set(kinds_raised()) == set(TASK_KINDS)


def test_every_action_that_a_task_offers_exists():
    for offer in (each for kind in TASK_KINDS.values() for each in kind.offers):
        if isinstance(offer, Link):
            assert reverse(offer.route)
            continue
        model = apps.get_model(offer.label)
        acts = {each.name for each in optional_modules[model].actions} if model in optional_modules else set()
        assert set(offer.names.split()) <= acts | set(admin.site.get_model_admin(model)._actions()), offer


def test_every_condition_is_a_query_that_the_database_takes(world):
    conditions = [each for kind in TASK_KINDS.values() for each in (kind.ending.ended, kind.ending.done) if each]
    with scopes_disabled():
        assert [Task.objects.filter(each()).count() for each in conditions] == [0] * len(conditions)


def page_of(user, task):
    return user.open(f"/admin/tasks/{task['id']}/")


def state_of(world, task):
    return world.reviewer.get(f"tasks/{task['id']}/")["state"]


@pytest.mark.slow
def test_a_past_due_task_leads_to_the_suspension_that_closes_it_for_good(world, cro):
    invoice = world.bill()
    world.go("2027-05-10")
    (task,) = world.tasks("dues_report")
    assert "/warn/" not in page_of(world.reviewer, task).html
    notice = page_of(cro, task).follow("past-due notice")
    notice.submit()
    world.go("2027-05-11")
    page_of(cro, task).follow("Suspend").submit(grounds="Unpaid.", for_arrears="on")
    assert state_of(world, task) == "done"
    world.pay(invoice, "1.00")
    assert world.tasks("dues_report") == []


@pytest.mark.slow
def test_a_firms_tasks_close_when_it_leaves_and_return_with_it(world, cro):
    def firms():
        return {each["firm_crd"] for each in world.tasks("deficiency") if "capital" in each["title"].lower()}

    for crd in (ACME, RIVAL):
        cro.post("deficiencies/", firm_crd=crd, criterion="net_capital", explanation="It is short.")
    assert firms() == {ACME, RIVAL}
    cro.post(f"firms/{ACME}/revoke/", grounds="No longer a broker-dealer.")
    assert firms() == {RIVAL}
    Case(world).win()
    assert firms() == {ACME, RIVAL}


def test_a_reported_death_offers_to_ask_the_other_firm_and_closes_on_its_u5(world):
    world.register()
    world.register(by=world.rival)
    world.terminate(reason="deceased")
    world.sweep()
    (task,) = world.tasks("deceased")
    assert "Rival Example" in page_of(world.reviewer, task).follow("Request information").text
    world.terminate(by=world.rival)
    world.sweep()
    assert state_of(world, task) == "dropped"


def test_a_notice_of_insolvency_closes_on_a_restriction(world, cro):
    world.acme.post("statements/report-inability/", text="We cannot pay.")
    (task,) = world.tasks("statement")
    page_of(cro, task).follow("Restrict").submit(grounds="Its notice.", terms="Closing orders only.")
    assert state_of(world, task) == "done"


@pytest.mark.slow
def test_the_statement_of_affairs_is_not_owed_after_a_reversal(world):
    case = Case.of_a_suspension(world).file().decide("reverse")
    assert "firm's affairs" in world.acme.open("/").text
    case.wait_until_final()
    assert [each["state"] for each in world.acme.list("statements/")] == ["withdrawn"]
    assert "firm's affairs" not in world.acme.open("/").text


def test_a_statement_of_affairs_stays_while_a_suspension_does_or_if_staff_asked_for_it(world, cro):
    for grounds in ("Capital.", "Books."):
        cro.post(f"firms/{ACME}/suspend/", grounds=grounds)
    cro.post(f"adverse-actions/{world.last_action()['id']}/lift/", grounds="Cured.")
    assert [each["state"] for each in world.acme.list("statements/")] == ["requested"]
    world.go("2027-01-05")
    cro.post("statements/", firm_crd=ACME, kind="statement_of_affairs")
    cro.post(f"firms/{ACME}/lift/", grounds="Cured.")
    assert [each["state"] for each in world.acme.list("statements/")] == ["requested"]
