"""Nothing here connects to anything but its own receiver on loopback, and no name is really looked up."""

import re
import socket
from ipaddress import ip_network

import pytest
from django.db import transaction
from standardwebhooks import Webhook, WebhookVerificationError

from portal.feed import addresses, posting, sending
from tests.machines.servers import make_certificate
from tests.receiver import receiving
from tests.world import ACME, PAT, day_after, errors


@pytest.fixture(autouse=True)
def names(monkeypatch):
    """What each name stands for. Any other does not exist."""
    known = {"127.0.0.1": ["127.0.0.1"]}

    def look_up(host, port, *_, **__):
        if host not in known:
            raise socket.gaierror
        return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", (each, port)) for each in known[host]]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    return known


@pytest.fixture
def receiver(settings):
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1")]
    with receiving() as server:
        yield server


def messages(receiver, secret):
    sending.send_due()
    received, receiver.received = receiver.received, []
    return [Webhook(secret).verify(body, headers) | {"id": headers["webhook-id"]} for headers, body in received]


def people_in(found):
    return [change["individual_crd"] for message in found for change in message["data"]["changes"]]


@pytest.mark.parametrize(
    "host",
    [
        *("127.0.0.1", "localhost", "a.localhost.", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.10.10"),
        *("100.64.0.1", "0.0.0.0", "224.0.0.1", "2130706433", "0x7f.1", "0177.0.0.1", "127.1"),
        *("[::1]", "[::]", "[fe80::1]", "[fd00::1]", "[::ffff:10.0.0.1]", "[64:ff9b::a00:1]", "[2002:a00:1::]"),
    ],
)
def test_the_check_refuses_private_addresses(host):
    with pytest.raises(ValueError, match="private"):
        addresses.read(f"https://{host}/hook")


@pytest.mark.parametrize(
    "url",
    [
        *("", "hooks.example.com", "ftp://hooks.example.com/", "http://hooks.example.com/", "https://[::1/"),
        *("https://user:pw@hooks.example.com/", "https://hooks.example.com:99999/", "https://a b.example.com/"),
        *("https://hooks.example.com/\r\nX: y", "https://hooks.example.com\\@x/", "https://1.2.3.4.5/"),
    ],
)
def test_the_check_refuses_malformed_addresses(url):
    with pytest.raises(ValueError, match=r"\w"):
        addresses.read(url)


def test_the_check_judges_every_address_of_a_name_and_obeys_the_operator(names, settings):
    names |= {"public.example.com": ["93.184.215.14"], "mixed.example.com": ["93.184.215.14", "10.0.0.7"]}
    assert addresses.resolve(addresses.read("https://public.example.com/")) == ["93.184.215.14"]
    with pytest.raises(ValueError, match="private"):
        addresses.resolve(addresses.read("https://mixed.example.com/"))
    settings.WEBHOOK_NETWORKS = [ip_network("10.0.0.0/24")]
    assert len(addresses.resolve(addresses.read("https://mixed.example.com/"))) == 2
    with pytest.raises(ValueError, match="https"):
        addresses.resolve(addresses.read("http://public.example.com/"))
    with pytest.raises(ValueError, match="private"):
        addresses.read("https://10.0.1.1/")


def test_loopback_gets_nothing_unless_the_operator_allows_it(world, receiver, settings, names):
    names["inside.example.com"] = ["127.0.0.1"]
    by_name = world.acme.post("webhooks/", 201, url=receiver.url.replace("127.0.0.1", "inside.example.com"))
    world.acme.post(f"webhooks/{by_name['id']}/test/")
    sending.send_due()
    assert receiver.received.pop()[0]["Host"] == f"inside.example.com:{receiver.server_port}"
    receiver.received.clear()

    settings.WEBHOOK_NETWORKS = [ip_network("10.0.0.0/8")]
    assert errors(world.acme.post("webhooks/", 400, url=receiver.url)) == {("url", "address")}
    world.apply()
    sending.send_due()
    assert (receiver.received, "private" in world.acme.list("webhook-deliveries/")[0]["attempts"][0]["error"]) == (
        [],
        True,
    )


@pytest.mark.slow
def test_committed_changes_are_sent_signed_in_order_and_to_their_own_firm(world, receiver, monkeypatch):
    monkeypatch.setattr(sending, "MOST_PER_MESSAGE", 2)
    world.apply(crd=PAT + 9)
    webhook = world.acme.post("webhooks/", 201, url=receiver.url, types=["filing.filed"])
    with transaction.atomic():
        world.apply(crd=PAT + 8)
        transaction.set_rollback(True)
    world.apply(by=world.rival, crd=PAT + 7)
    for n in range(3):
        world.apply(crd=PAT + n)
    found = messages(receiver, webhook["secret"])
    assert (len(found), people_in(found)) == (2, [PAT, PAT + 1, PAT + 2])
    assert messages(receiver, webhook["secret"]) == []
    assert "secret" not in world.acme.get(f"webhooks/{webhook['id']}/")
    assert world.rival.list("webhook-deliveries/") == world.rival.list("webhooks/") == []


def test_a_message_is_retried_then_the_webhook_pauses_and_nothing_is_lost(world, receiver):
    webhook = world.acme.post("webhooks/", 201, url=receiver.url, types=["filing"])
    path, receiver.status = f"webhooks/{webhook['id']}/", 307
    world.apply()
    (first,) = messages(receiver, webhook["secret"])
    world.apply(crd=PAT + 1)
    assert messages(receiver, webhook["secret"]) == []

    receiver.status = 500
    for _ in sending.WAITS:
        world.go(day_after(world.today), sweep=False)
        assert messages(receiver, webhook["secret"]) == [first]
    assert world.acme.get(path)["state"] == "paused"
    assert any("is paused" in each.subject for each in world.mail())

    receiver.status = 200
    world.acme.post(f"{path}resume/")
    assert people_in(messages(receiver, webhook["secret"])) == [PAT, PAT + 1]
    delivery = world.acme.list(f"webhook-deliveries/?webhook={webhook['id']}")[-1]
    assert (delivery["state"], [each["status"] for each in delivery["attempts"]]) == (
        "delivered",
        [307, *[500] * 9, 200],
    )


def test_a_receiver_that_answers_a_byte_at_a_time_is_cut_off(receiver, monkeypatch):
    monkeypatch.setattr(posting, "ANSWER_SECONDS", 0.2)
    receiver.status = "drip"
    with pytest.raises(posting.UndeliveredError, match="No answer"):
        posting.post(receiver.url, b"{}", {})


def test_over_https_the_certificate_must_be_trusted_and_for_the_name_given(settings, names, monkeypatch, tmp_path):
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1")]
    names |= {"localhost": ["127.0.0.1"], "other.example.com": ["127.0.0.1"]}
    with receiving(certificate := make_certificate(tmp_path)) as receiver:
        named, misnamed = (receiver.url.replace("127.0.0.1", name) for name in ("localhost", "other.example.com"))
        with pytest.raises(posting.UndeliveredError, match="Check the certificate"):
            posting.post(named, b"untrusted", {})
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        with pytest.raises(posting.UndeliveredError, match="Check the certificate"):
            posting.post(misnamed, b"misnamed", {})
        assert posting.post(named, b"sound", {}) == 204
    assert [body for _, body in receiver.received] == [b"sound"]


def test_an_old_secret_works_for_a_day_after_a_rotation(world, receiver):
    old = world.acme.post("webhooks/", 201, url=receiver.url)
    new = world.acme.post(f"webhooks/{old['id']}/rotate-secret/")
    for secret in (old["secret"], new["secret"]):
        world.acme.post(f"webhooks/{old['id']}/test/")
        assert messages(receiver, secret)[0]["type"] == "test"
    world.go("2027-01-06")
    world.acme.post(f"webhooks/{old['id']}/test/")
    with pytest.raises(WebhookVerificationError):
        messages(receiver, old["secret"])


def test_a_webhook_pauses_when_its_owner_leaves(world, receiver):
    leaver = world.user("firm_admin", ACME, name="leaver")
    webhook = leaver.post("webhooks/", 201, url=receiver.url)
    world.acme.post(f"accounts/{leaver.account.pk}/remove/")
    assert messages(receiver, webhook["secret"]) == []
    assert "no longer" in world.acme.get(f"webhooks/{webhook['id']}/")["pause_reason"]


def test_on_the_pages_a_webhook_is_added_tried_and_removed(world, receiver):
    form = world.acme.open("/integrations/").follow("Webhooks").follow("New webhook")
    assert "private" in form.submit(400, url="https://10.0.0.1/").error_beside("url")
    secret = re.search(r"whsec_[^<]+", form.submit(url=receiver.url, types="Filing").html)[0]
    page = world.acme.open("/integrations/webhooks/").follow("Webhook ")
    page.submit(to=f"{page.path}test/")
    assert len(messages(receiver, secret)) == 1
    assert "HTTP 204" in world.acme.open(page.path).text
    page.follow("Remove the webhook").submit()
    world.apply()
    assert messages(receiver, secret) == []
