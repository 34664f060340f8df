"""The gateway's token and webhook, and the example in examples/gateway.py."""

import subprocess
import sys
from contextlib import contextmanager
from io import BytesIO, StringIO
from ipaddress import ip_network
from urllib.error import HTTPError

import pytest
import requests
from django.core.management import CommandError, call_command
from django_scopes import scopes_disabled
from standardwebhooks import Webhook as Signer

from examples import gateway as example
from portal.accounts.models import User
from portal.audit import chain
from portal.feed import sending, webhooks
from portal.feed.models import Webhook
from portal.refusals import Forbidden
from portal.users import services as accounts
from tests.machines.seeds import u4
from tests.processes import ROOT, environment, eventually, serving, succeed
from tests.receiver import receiving
from tests.world import ACME, PAT, RIVAL, day_after

SAM = PAT + 1


@pytest.fixture
def gateway(world, monkeypatch):
    """The example, with its requests handed to Django and a clock of its own. Pat trades at Acme, and Sam at Rival."""
    world.register()
    world.register(by=world.rival, crd=SAM)
    world.sweep()
    gateway = example.Gateway("http://localhost", "", clock=lambda: gateway.seconds)
    gateway.seconds, gateway.asked, gateway.user = 0, [], world.user("gateway")

    def urlopen(request, timeout):
        gateway.asked.append(path := request.selector.removeprefix("/api/v1/"))
        response = gateway.user.request("GET", path)
        if response.status_code != 200:
            raise HTTPError(request.full_url, response.status_code, "", {}, None)
        return BytesIO(response.getvalue())

    monkeypatch.setattr(example, "urlopen", urlopen)
    assert not gateway.may_trade(ACME, PAT)
    assert answers(gateway) == (True, True)
    return gateway


def answers(gateway, after=0):
    gateway.seconds += after
    gateway.refresh()
    return gateway.may_trade(ACME, PAT), gateway.may_trade(RIVAL, SAM)


def suspend(cro):
    cro.post(f"firms/{ACME}/suspend/", grounds="A secret shortfall.")


def test_the_token_reads_every_firms_roster_and_changes_of_authority_and_no_more(world, gateway):
    user, pending = gateway.user, world.apply(crd=PAT + 2)
    assert {(each["firm_crd"], each["individual_crd"]) for each in user.list("roster/")} == {(ACME, PAT), (RIVAL, SAM)}
    changes = user.list("changes/")
    assert [(each["type"], each["firm_crd"]) for each in changes] == [("authority.changed", e) for e in (ACME, RIVAL)]
    assert user.get(f"changes/{changes[0]['id']}/")["may_trade"]
    assert user.get(f"roster/{world.association().pk}/")["may_trade"]

    assert user.list("changes/?types=filing") == []
    user.get(f"changes/{world.reviewer.list('changes/?types=filing')[0]['id']}/", 404)
    user.get(f"roster/{world.association(crd=PAT + 2).pk}/", 404)
    for path in ("roster/?show=all", "roster/csv/?show=no", "events/", f"filings/{pending['id']}/", changes[0]["url"]):
        user.get(path.rpartition("/api/v1/")[2], 403)
    for page in ("/", "/people/", "/admin/"):
        user.open(page, 403)


@pytest.mark.slow
def test_the_example_loads_the_roster_once_and_follows_every_change(world, cro, gateway):
    suspend(cro)
    world.go("2027-01-05")
    assert answers(gateway) == (False, True)
    cro.post(f"firms/{ACME}/lift/", grounds="Made good.")
    world.terminate(by=world.rival, crd=SAM)
    world.sweep()
    assert answers(gateway) == (True, False)
    assert len([each for each in gateway.asked if each.startswith("roster")]) == 1


@pytest.mark.slow
def test_a_change_made_during_the_download_is_not_lost(world, gateway, monkeypatch):
    def download_then_change(request, timeout, urlopen=example.urlopen):
        response = urlopen(request, timeout)
        if "roster" in request.selector:
            world.terminate()
        return response

    monkeypatch.setattr(example, "urlopen", download_then_change)
    gateway.roster = None
    assert answers(gateway) == (False, True)


@pytest.mark.slow
def test_a_roster_that_shows_a_suspension_which_the_feed_never_will_is_not_kept(world, cro, gateway, monkeypatch):
    def lift():
        cro.post(f"firms/{ACME}/lift/", grounds="Made good.")
        world.sweep()

    def suspend_around_the_download(request, timeout, urlopen=example.urlopen):
        if "roster" in request.selector:
            suspend(cro)
        elif "types=" in request.selector:
            still_to_do.pop()()
        return urlopen(request, timeout)

    gateway.roster, still_to_do = None, [lift]
    with monkeypatch.context() as patch:
        patch.setattr(example, "urlopen", suspend_around_the_download)
        gateway.refresh()
    for step in still_to_do:
        step()
    assert answers(gateway) == (True, True)


def test_a_replaced_crd_number_stops_trading_and_the_new_one_starts(world, gateway):
    world.reviewer.post(f"firms/{ACME}/people/{PAT}/record-crd/", crd=PAT + 5, reason="It was mistyped.")
    assert (answers(gateway), gateway.may_trade(ACME, PAT + 5)) == ((False, True), True)


@pytest.mark.slow
def test_a_last_day_holds_while_the_timers_are_down_and_one_that_has_moved_stops_nobody(world, gateway):
    last_day = world.status()["valid_through"]
    world.go(last_day)
    world.complete(crd=SAM)
    assert answers(gateway) == (True, True)
    world.go(day_after(last_day), "00:00", sweep=False)
    assert not answers(gateway)[0]
    world.sweep()
    assert answers(gateway) == (False, True)


@pytest.mark.slow
def test_nobody_trades_for_long_on_a_feed_that_answers_but_is_behind(world, cro, gateway):
    suspend(cro)
    assert [user.get("changes/")["is_complete"] for user in (gateway.user, world.acme, world.rival)] == [0, 0, 1]
    assert answers(gateway, after=121) == (False, False)
    world.sweep()
    assert answers(gateway) == (False, True)
    assert not gateway.user.get("changes/?limit=1")["is_complete"]


@pytest.mark.slow
def test_a_change_that_cannot_be_sealed_leaves_the_feed_incomplete(world, gateway, monkeypatch):
    digest = chain._digest
    monkeypatch.setattr(chain, "_digest", lambda e, last: 1 / 0 if e.subject_type == "authority" else digest(e, last))
    world.terminate()
    assert answers(gateway, after=121) == (False, False)


@pytest.mark.slow
def test_a_lost_cursor_means_a_new_roster_and_a_revoked_token_stops_everyone(world, gateway):
    gateway.roster.cursor = "99999-0123456789ab"
    assert [answers(gateway), answers(gateway)] == [(False, False), (True, True)]
    accounts.remove_access(gateway.user.account, by=world.user("administrator").actor)
    assert answers(gateway) == (False, False)


@pytest.fixture
def receiver(settings):
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1")]
    with receiving() as server:
        yield server


def add_webhook(url, email="gateway@example.com"):
    call_command("gateway-webhook", email, url, stdout=(out := StringIO()))
    return out.getvalue().strip()


def pushed(receiver, secret):
    received, receiver.received = receiver.received, []
    changes = [each for headers, body in received for each in Signer(secret).verify(body, headers)["data"]["changes"]]
    return [(each["type"], each["firm_crd"], each["may_trade"]) for each in changes]


def test_the_webhook_gets_every_firms_changes_of_authority_and_its_secret_can_be_rotated(world, receiver):
    first, second = add_webhook(receiver.url), add_webhook(receiver.url)
    world.register()
    world.register(by=world.rival, crd=SAM)
    sending.send_due()
    assert first != second
    assert pushed(receiver, second) == [("authority.changed", ACME, True), ("authority.changed", RIVAL, True)]
    assert world.acme.list("webhooks/") == world.acme.list("webhook-deliveries/") == []


def test_the_command_refuses_a_bad_address_and_an_account_with_another_role(world, receiver):
    with pytest.raises(CommandError, match="Enter an address"):
        add_webhook("gateway.example.com")
    with pytest.raises(CommandError, match="another role"):
        add_webhook(receiver.url, world.reviewer.account.email)
    assert not User.objects.filter(role="gateway").exists()


@pytest.mark.slow
def test_administrators_hear_of_a_paused_webhook_and_resume_it_while_its_gateway_has_access(world, receiver):
    administrator, secret = world.user("administrator"), add_webhook(receiver.url)
    world.register()
    receiver.status = 410
    sending.send_due()
    told = {each.to[0] for each in world.mail() if "is paused" in each.subject}
    assert told == {"administrator@example.com", "gateway@example.com"}

    receiver.status, receiver.received = 204, []
    page = administrator.open("/admin/").follow("Paused gateway webhook").follow("Webhook ")
    assert "HTTP 410" in page.text and "k=1" not in page.html
    page.submit(to=f"{page.path}resume/")
    sending.send_due()
    assert pushed(receiver, secret) == [("authority.changed", ACME, True)]

    accounts.remove_access(User.objects.get(role="gateway"), by=administrator.actor)
    world.terminate()
    sending.send_due()
    refused = administrator.browser.post(f"{page.path}resume/", administrator.open(page.path).hidden(), follow=True)
    assert "gateway@example.com is no longer a trading gateway" in refused.content.decode()
    sending.send_due()
    assert receiver.received == []


def test_an_administrator_has_no_say_over_a_firms_webhook(world, receiver):
    administrator, key = world.user("administrator"), world.acme.post("webhooks/", url=receiver.url)["id"]
    administrator.open(f"/admin/gateway-webhooks/{key}/", 404)
    with scopes_disabled(), pytest.raises(Forbidden):
        webhooks.pause(Webhook.objects.get(pk=key), by=administrator.actor)


@contextmanager
def running_example(**variables):
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": environment("", **variables)}
    with subprocess.Popen([sys.executable, ROOT / "examples/gateway.py"], **options) as process:

        def ask(line):
            print(line, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        yield ask


@pytest.mark.slow
def test_the_example_and_the_webhook_against_a_real_server(scratch, monkeypatch):
    data, allowed = scratch / "data", {"SEATBOOK_WEBHOOK_NETWORKS": "127.0.0.1"}
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def token(role, *more):
        return succeed(data, "token", f"{role}@example.com", f"--role={role}", *more).strip()

    def post(token, path, **body):
        response = requests.post(f"{server.url}/api/v1/{path}", json=body, headers={"Authorization": f"Bearer {token}"})
        assert response.ok, response.text
        return response.json()

    def register(crd):
        post(cro, f"filings/{post(firm, 'filings/', **u4(ACME, crd))['id']}/approve/")

    with receiving() as receiver, serving(data, **allowed) as server:
        cro = token("cro")
        post(cro, "firms/", crd=ACME, name="Acme Example LLC", sec_number="8-1", member_since="2020-01-06")
        firm = token("firm_admin", f"--firm={ACME}")
        register(PAT)
        secret = succeed(data, "gateway-webhook", "gateway@example.com", receiver.url, **allowed).strip()
        with running_example(SEATBOOK=server.url, TOKEN=token("gateway"), MAX_AGE="20") as ask:
            eventually(lambda: ask(f"{ACME} {PAT}") == "yes", "the roster")
            assert (ask(f"{ACME} {SAM}"), ask("Pat")[:8]) == ("no", "Give two")
            register(SAM)
            eventually(lambda: ask(f"{ACME} {SAM}") == "yes", "the approval")
            post(cro, f"firms/{ACME}/suspend/", grounds="A shortfall.")
            eventually(lambda: ask(f"{ACME} {PAT}") == "no", "the suspension")
            post(cro, f"firms/{ACME}/lift/", grounds="Made good.")
            eventually(lambda: ask(f"{ACME} {PAT}") == "yes", "its lifting")
            eventually(lambda: sum(body.count(b"authority.changed") for _, body in receiver.received) >= 5, "messages")
            assert [each[2] for each in pushed(receiver, secret)][-5:] == [True, False, False, True, True]
            server.stop()
            eventually(lambda: ask(f"{ACME} {PAT}") == "no", "the copy to grow too old")
