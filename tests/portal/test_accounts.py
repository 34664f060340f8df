from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from portal.accounts.models import User
from tests.world import ACME, PAT, Page, link_in

PASSWORD = "a long enough phrase"


def visit(path, browser=None, status=200):
    browser = browser or Client(SERVER_NAME="localhost")
    return Page(browser, browser.get(path, follow=True), status)


def invite(world, email="new@example.com", role="firm_filer"):
    world.acme.open("/team/invite/").submit(email=email, role=role)
    return link_in(world.mail(email.lower())[0])


def test_an_account_works_only_once_its_address_is_confirmed(world):
    page = visit("/accounts/signup/").submit(name="Nia Newcomer", email="Nia@Example.com", password1=PASSWORD)
    assert "Check your email" in page.text
    assert visit("/firms/new/", page.browser).path == "/accounts/login/"
    welcome = visit(link_in(world.mail("nia@example.com")[0]), page.browser).submit()
    assert "Welcome, Nia Newcomer" in welcome.text


def test_a_weak_password_is_refused_beside_its_field_with_the_rest_kept(world):
    page = visit("/accounts/signup/").submit(name="Nia", email="nia@example.com", password1="short")
    assert "too short" in page.error_beside("password1")
    assert (page.value_of("name"), page.value_of("email")) == ("Nia", "nia@example.com")


def test_a_forgotten_password_is_reset_by_mail(world):
    visit("/accounts/password/reset/").submit(email="reviewer@example.com")
    visit(link_in(world.mail("reviewer@example.com")[0])).submit(password1=PASSWORD, password2=PASSWORD)
    assert visit("/accounts/login/").submit(login="reviewer@example.com", password=PASSWORD).path == "/admin/"


def test_an_invitation_makes_an_account_and_works_once(world):
    link = invite(world, "New@Example.com")
    assert "Acme Example LLC" in visit(link).submit(name="Ned", password=PASSWORD).text
    assert User.objects.get(email="new@example.com").role == "firm_filer"
    visit(link, status=404)


def test_an_invitation_expires_and_can_be_cancelled(world):
    link = invite(world)
    world.acme.open("/team/").follow("Cancel").submit()
    visit(link, status=404)
    link = invite(world)
    world.go("2027-01-19")
    visit(link, status=404)


def test_signing_up_with_someone_elses_address_does_not_capture_their_invitation(world):
    visit("/accounts/signup/").submit(name="Impostor", email="new@example.com", password1="the impostor's phrase")
    world.mail()
    visit(invite(world)).submit(name="Ned", password=PASSWORD)
    user = User.objects.get(email="new@example.com")
    assert (user.name, user.check_password("the impostor's phrase")) == ("Ned", False)


@pytest.mark.slow
def test_an_invitation_to_an_existing_account_needs_that_account_and_never_replaces_a_role(world):
    newcomer = world.user("", name="newcomer")
    link = invite(world, newcomer.account.email)
    assert visit(link).path == "/accounts/login/"
    world.rival.open(link).submit(403)
    newcomer.open(link).submit()
    assert newcomer.actor.role == "firm_filer"
    assert "already has another role" in world.rival.open(invite(world, world.rival.account.email)).submit(409).text


def test_a_firm_cannot_hand_out_staff_roles_or_manage_another_firms_users(world):
    assert world.acme.open("/team/invite/").submit(400, email="x@example.com", role="reviewer").error_beside("role")
    world.acme.open(f"/team/{world.rival.account.pk}/remove/", 404)
    world.user("firm_filer", ACME).open("/team/invite/", 403)


def test_removal_ends_access_and_tokens_but_never_leaves_a_firm_without_an_administrator(world):
    filer = world.user("firm_filer", ACME)
    world.acme.open(f"/team/{filer.account.pk}/remove/").submit()
    filer.get("filings/", 401)
    filer.open("/people/", 403)
    own = world.acme.account.pk
    assert "only administrator" in world.acme.open(f"/team/{own}/remove/").submit(409).text
    assert "only administrator" in world.acme.open(f"/team/{own}/role/").submit(409, role="firm_viewer").text


def test_an_administrator_invites_staff_and_changes_roles(world):
    administrator = world.user("administrator")
    administrator.open("/admin/accounts/invite/").submit(email="staff@example.com", role="auditor")
    assert visit(link_in(world.mail("staff@example.com")[0])).submit(name="Sid", password=PASSWORD).path == "/admin/"
    page = administrator.open(f"/admin/accounts/{world.reviewer.account.pk}/staff-role/").submit(role="cro")
    assert "now has the role Chief Regulatory Officer" in page.text
    world.reviewer.open("/admin/accounts/invite/", 403)


def token(*arguments):
    out = StringIO()
    call_command("token", *arguments, stdout=out)
    (line,) = out.getvalue().splitlines()
    return line


def test_the_token_command_makes_the_account_and_the_token_expires(world):
    world.register()
    world.reviewer.token = token("Pat@example.com", "--role", "individual", "--individual", str(PAT), "--days", "2")
    assert [each["individual_crd"] for each in world.reviewer.list("filings/")] == [PAT]
    world.go("2027-01-07")
    world.reviewer.get("filings/", 401)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a@example.com", "--role", "firm_admin"], "Give --firm"),
        (["a@example.com", "--role", "firm_admin", "--firm", "5"], "No firm with CRD number 5"),
        (["a@example.com", "--role", "reviewer", "--individual", "5"], "Give --individual"),
        (["reviewer@example.com", "--role", "cro"], "already has another role"),
    ],
)
def test_the_token_command_names_what_is_wrong(world, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        token(*arguments)
    assert not User.objects.filter(email="a@example.com").exists()
