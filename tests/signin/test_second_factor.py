import re
from io import StringIO

import pytest
from allauth.mfa.models import Authenticator
from django.core.management import CommandError, call_command
from django.urls import get_resolver

from portal.accounts.roles import STAFF
from tests.portal.test_access import routes
from tests.signin.codes import code_for
from tests.signin.conftest import PASSWORD, Visitor
from tests.world import link_in

ENROL, ASK = "/accounts/second-factor/", "/accounts/second-factor/authenticate/"


@pytest.fixture
def world(live_world):
    """allauth announces a new app only after a real commit."""
    return live_world


@pytest.fixture
def enrolled(world):
    """The reviewer, signed in with an app."""
    visitor = Visitor(world.reviewer)
    visitor.sign_in()
    visitor.key, visitor.codes = visitor.enrol()
    world.go(world.today, "12:02")
    return visitor


@pytest.mark.slow
@pytest.mark.parametrize("role", sorted(STAFF))
def test_staff_get_nowhere_until_they_have_a_second_factor(world, role):
    visitor = Visitor(world.user(role, name="new"))
    assert visitor.sign_in().path == ENROL
    assert not visitor.reaches("/admin/")
    visitor.enrol()
    assert visitor.reaches("/admin/")


@pytest.mark.slow
def test_with_only_a_password_every_other_page_leads_back_to_enrolment(world):
    visitor = Visitor(world.reviewer)
    visitor.sign_in()
    pages = {re.sub(r"<[^>]+>", "1", route) for route, _ in routes(get_resolver().url_patterns) if "^" not in route}
    assert len(pages) > 100
    for send in (visitor.client.get, visitor.client.post):
        others = {page for page in pages - {"accounts/logout/"} if send(f"/{page}").get("Location") != ENROL}
        assert others == {
            *("accounts/second-factor/", "accounts/second-factor/app/activate/"),
            *("accounts/second-factor/passkeys/add/", "accounts/reauthenticate/"),
        }


@pytest.mark.slow
def test_a_firm_may_do_without_but_is_asked_once_it_has_one(world):
    first, second = Visitor(world.acme), Visitor(world.acme)
    assert first.sign_in().path == "/"
    first.enrol()
    assert second.sign_in().path == ASK


@pytest.mark.slow
def test_the_code_is_asked_for_and_works_once(world, enrolled):
    visitor = Visitor(world.reviewer)
    page = visitor.sign_in()
    assert page.path == ASK and not visitor.reaches("/admin/")
    assert "not accepted" in visitor.sign_in().submit(code="000000").text
    assert visitor.open(ASK).submit(code=code_for(enrolled.key)).path == "/admin/"
    assert "not accepted" in Visitor(world.reviewer).sign_in().submit(code=code_for(enrolled.key)).text
    told = [each["summary"] for each in world.events("subject_type=user")]
    assert {"Reviewer signed in, with a second factor", "A wrong code was given for Reviewer"} <= set(told)


@pytest.mark.slow
def test_a_recovery_code_works_once_and_no_secret_is_stored_in_the_clear(world, enrolled):
    assert Visitor(world.reviewer).sign_in().submit(code=enrolled.codes[0]).path == "/admin/"
    assert Visitor(world.reviewer).sign_in().submit(code=enrolled.codes[0]).path == ASK
    assert enrolled.key not in str(list(Authenticator.objects.values()))


@pytest.mark.slow
def test_five_wrong_codes_lock_out_the_right_one(world, enrolled):
    for _ in range(5):
        Visitor(world.reviewer).sign_in().submit(code="000000")
    assert "Too many wrong tries" in Visitor(world.reviewer).sign_in().submit(code=code_for(enrolled.key)).text
    world.go(world.today, "12:18")
    assert Visitor(world.reviewer).sign_in().submit(code=code_for(enrolled.key)).path == "/admin/"


def test_a_sign_in_by_password_alone_gains_nothing_when_the_owner_enrols_elsewhere(world):
    other, owner = Visitor(world.reviewer), Visitor(world.reviewer)
    other.sign_in()
    owner.sign_in()
    owner.enrol()
    page = other.open("/accounts/second-factor/passkeys/add/")
    assert page.path == "/accounts/login/" and "with your second factor" in page.text


@pytest.mark.slow
def test_resetting_the_password_is_no_way_round(world, enrolled):
    visitor = Visitor(world.reviewer)
    visitor.open("/accounts/password/reset/").submit(email=visitor.email)
    (message,) = [each for each in world.mail(visitor.email) if "Reset" in each.subject]
    visitor.open(link_in(message)).submit(password1="another long password", password2="another long password")
    assert not visitor.reaches("/admin/") and not enrolled.reaches("/admin/")
    assert visitor.sign_in("another long password").path == ASK


@pytest.mark.slow
def test_staff_cannot_remove_their_last_factor(world, enrolled):
    enrolled.open("/accounts/reauthenticate/").submit(password=PASSWORD)
    assert "Add another before" in enrolled.open("/accounts/second-factor/app/deactivate/").submit().text
    assert Authenticator.objects.filter(type="totp").exists()


def test_an_administrator_resets_a_lost_factor_but_not_their_own(world, enrolled):
    account = world.user("administrator")
    administrator = Visitor(account)
    administrator.sign_in()
    administrator.enrol()
    administrator.open(f"/admin/accounts/{account.account.pk}/reset-factor/").submit(403, how="It is me.")
    page = administrator.open(f"/admin/accounts/{world.reviewer.account.pk}/").follow("Reset the second factor")
    assert "second factors of Reviewer were removed" in page.submit(how="In person.").text
    assert enrolled.open("/admin/").path == "/accounts/login/"
    assert enrolled.sign_in().path == ENROL
    assert "Your second factor was reset" in [each.subject for each in world.mail(enrolled.email)]
    call_command("reset-second-factor", account.account.email, stdout=StringIO())
    assert administrator.sign_in().path == ENROL


def test_the_first_administrator_comes_by_a_link_and_only_once(world):
    out = StringIO()
    for _ in range(2):
        call_command("first-administrator", "First@example.com", stdout=out)
    replaced, link = re.findall(r"/invitations/\S+", out.getvalue())
    visitor = Visitor()
    visitor.open(replaced, 404)
    assert visitor.open(link).submit(name="First", password=PASSWORD).path == ENROL
    visitor.enrol()
    assert visitor.reaches("/admin/accounts/")
    with pytest.raises(CommandError, match="administrator already"):
        call_command("first-administrator", "second@example.com")
