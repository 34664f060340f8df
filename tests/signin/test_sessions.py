import pytest

from portal.signin.models import SignIn
from portal.signin.services import forget_expired
from portal.users import invitations, services
from tests.signin.conftest import PASSWORD, Visitor
from tests.world import ACME, link_in


def signed_in(user):
    visitor = Visitor(user)
    visitor.sign_in()
    return visitor


@pytest.mark.slow
def test_five_wrong_passwords_lock_the_account_for_15_minutes_from_every_address_and_host(world):
    for n in range(5):
        visitor = Visitor(world.acme, REMOTE_ADDR=f"127.0.0.{n + 2}", HTTP_HOST=f"localhost:{9000 + n}")
        assert "not correct" in visitor.sign_in("wrong").text
    assert "Too many wrong tries" in Visitor(world.acme).sign_in().text
    assert signed_in(world.rival).reaches("/team/")
    world.go(world.today, "12:14")
    assert not signed_in(world.acme).reaches("/team/")
    world.go(world.today, "12:16")
    assert signed_in(world.acme).reaches("/team/")
    assert [each["action"] for each in world.events("subject_type=user")].count("sign_in_failed") == 5


def test_resetting_the_password_lifts_the_lock_out(world):
    visitor = Visitor(world.acme)
    for _ in range(5):
        visitor.sign_in("wrong")
    visitor.open("/accounts/password/reset/").submit(email=visitor.email)
    visitor.open(link_in(world.mail(visitor.email)[-1])).submit(password1=PASSWORD, password2=PASSWORD)
    assert visitor.sign_in().path == "/"


def test_an_unknown_address_is_treated_like_a_known_one(world):
    visitor = Visitor()
    visitor.email = "nobody@example.com"
    told = [visitor.sign_in("wrong").text for _ in range(6)]
    assert "not correct" in told[4] and "Too many wrong tries" in told[5]


def test_a_reset_link_never_follows_the_host_header(world, settings):
    Visitor(HTTP_HOST="localhost:4444").open("/accounts/password/reset/").submit(email=world.acme.account.email)
    body = world.mail(world.acme.account.email)[-1].body
    assert f"{settings.SITE_URL}/accounts/password/reset/key/" in body and ":4444" not in body


def test_a_sign_in_ends_after_30_idle_minutes(world):
    visitor = signed_in(world.acme)
    for at in ("12:29", "12:58"):
        world.go(world.today, at, sweep=False)
        assert visitor.reaches("/team/")
    world.go(world.today, "13:29", sweep=False)
    page = visitor.open("/team/")
    assert page.path == "/accounts/login/" and "30 minutes without activity" in page.text


@pytest.mark.slow
def test_a_busy_sign_in_ends_after_12_hours(world):
    world.go(world.today, "06:00")
    visitor = signed_in(world.acme)
    for minutes in range(6 * 60, 18 * 60, 25):
        world.go(world.today, f"{minutes // 60:02}:{minutes % 60:02}", sweep=False)
        assert visitor.reaches("/team/")
    world.go(world.today, "18:01", sweep=False)
    assert "lasts 12 hours" in visitor.open("/team/").text


@pytest.mark.slow
def test_removing_a_user_ends_every_sign_in_and_token_at_once(world):
    filer = world.user("firm_filer", ACME)
    browsers = [signed_in(filer), signed_in(filer)]
    services.remove_access(filer.account, by=world.acme.actor)
    assert [each.open("/accounts/").path for each in browsers] == ["/accounts/login/"] * 2
    filer.get("filings/", 401)


def test_staff_can_remove_themselves(world, settings):
    settings.STAFF_NEED_SECOND_FACTOR = False
    leaving, _ = world.user("administrator"), world.user("administrator", name="other")
    assert leaving.open(f"/admin/accounts/{leaving.account.pk}/remove/").submit().path == "/accounts/login/"


@pytest.mark.slow
def test_signing_out_elsewhere_keeps_this_browser(world):
    here, there = signed_in(world.acme), signed_in(world.acme)
    here.open("/accounts/").follow("Sign out everywhere else").submit()
    assert (here.reaches("/team/"), there.reaches("/team/")) == (True, False)


def test_expired_sign_ins_are_forgotten(world):
    signed_in(world.acme)
    world.go("2027-01-06")
    signed_in(world.rival)
    forget_expired()
    assert list(SignIn.objects.values_list("account_id", flat=True)) == [world.rival.account.pk]


def test_a_demoted_administrators_invitations_lapse(world):
    other = world.user("firm_admin", ACME, name="other")
    invitations.invite("again@example.com", "firm_admin", firm=other.account.firm, by=other.actor)
    services.change_role(other.account, "firm_viewer", by=world.acme.actor)
    Visitor().open(link_in(world.mail("again@example.com")[0]), 404)
