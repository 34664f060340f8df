import runpy
from importlib import import_module

import pytest
import requests
from django.apps import apps

from portal.accounts.models import User
from portal.operations import logs
from portal.settings import accounts
from portal.users import services
from tests.signin.codes import code_for
from tests.signin.conftest import Visitor
from tests.signin.provider import Provider

REVIEWER = {"sub": "r-1", "email": "Reviewer@example.com", "email_verified": True}


@pytest.fixture
def new_provider(world, settings, monkeypatch):
    """Start a provider, and make it the configured one."""
    started = []

    def start():
        started.append(provider := Provider())
        for name, value in provider.environment.items():
            monkeypatch.setenv(name, value)
        settings.SOCIALACCOUNT_PROVIDERS = runpy.run_path(accounts.__file__)["SOCIALACCOUNT_PROVIDERS"]
        provider.person = REVIEWER
        return provider

    yield start
    for each in started:
        each.stop()


@pytest.fixture
def provider(new_provider):
    return new_provider()


def go_to_provider(visitor, query=""):
    """Returns the address to which the provider sends the browser back."""
    onward = visitor.client.get(f"/accounts/sso/staff/{query}")["Location"]
    return requests.get(onward, allow_redirects=False, timeout=10).headers["Location"]


def sign_on(visitor=None, query=""):
    visitor = visitor or Visitor()
    return visitor.open(go_to_provider(visitor, query))


@pytest.mark.slow
def test_it_replaces_the_password_but_not_the_second_factor(world, provider):
    visitor = Visitor(world.reviewer)
    assert "Staff single sign-on" in visitor.open("/accounts/login/").text
    assert sign_on(visitor).path == "/accounts/second-factor/"
    key, _ = visitor.enrol()
    world.go(world.today, "12:02")
    assert sign_on(query="?next=/admin/filings/").submit(code=code_for(key)).path == "/admin/filings/"
    assert world.events("subject_type=user")[-1]["summary"].endswith("by single sign-on, with a second factor")


@pytest.mark.parametrize(
    "claims",
    [{"email": "stranger@example.com"}, {"email_verified": False}, {"email": "firm_admin900001@example.com"}],
)
def test_it_makes_no_account_and_opens_only_staff_accounts_with_a_verified_address(provider, claims):
    before, provider.person = User.objects.count(), REVIEWER | claims
    page = sign_on()
    assert (page.path, User.objects.count()) == ("/accounts/login/", before)
    assert "no staff account matches" in page.text


def test_a_provider_that_never_says_verified_can_be_trusted_by_a_setting(provider, settings):
    provider.person, settings.OIDC_TRUST_EMAIL = {"sub": "r-1", "email": "reviewer@example.com"}, True
    assert sign_on().path == "/accounts/second-factor/"


def test_a_reassigned_address_does_not_inherit_the_account(provider):
    sign_on()
    provider.person = REVIEWER | {"sub": "someone else"}
    assert "no staff account matches" in sign_on().text
    provider.person = REVIEWER | {"email": "renamed@example.com"}
    assert sign_on().path == "/accounts/second-factor/"


def test_a_removed_user_cannot_come_back_by_it(world, provider):
    sign_on()
    services.remove_access(world.reviewer.account, by=world.user("administrator").actor)
    assert "no staff account matches" in sign_on().text


@pytest.mark.parametrize("claims", [{"aud": "another client"}, {"iss": "another issuer"}, {"exp": 1}])
def test_a_token_that_is_not_ours_or_has_expired_is_refused(provider, claims):
    provider.falsely = claims
    assert "did not complete" in sign_on().text


def test_an_answer_meant_for_another_browser_is_refused(provider):
    assert "did not complete" in Visitor().open(go_to_provider(Visitor())).text


@pytest.mark.slow
def test_it_cannot_be_used_to_attach_an_identity_to_whoever_is_signed_in(world, provider):
    visitor = Visitor(world.acme)
    visitor.sign_in()
    assert "did not complete" in sign_on(visitor, "?process=connect").text
    assert not world.acme.account.socialaccount_set.exists()


def test_a_refusal_or_an_outage_at_the_provider_is_a_message(provider):
    provider.person = {}
    assert "did not complete" in sign_on().text
    provider.stop()
    assert "did not complete" in Visitor().open("/accounts/sso/staff/").text


def test_without_a_provider_there_is_no_such_page(world):
    assert "single sign-on" not in Visitor().open("/accounts/login/").text
    Visitor().open("/accounts/sso/staff/", 404)


def test_the_same_sub_at_another_issuer_is_someone_else(provider, new_provider):
    sign_on()
    other = new_provider()
    other.person = REVIEWER | {"email": "stranger@example.com"}
    assert "no staff account matches" in sign_on().text
    other.person = REVIEWER | {"sub": "their sub at the new provider"}
    assert sign_on().path == "/accounts/second-factor/"


@pytest.mark.parametrize(("kept", "is_theirs"), [("ours", True), ("nothing", True), ("another", False)])
def test_a_link_made_by_sub_alone_is_migrated_to_its_issuer(world, provider, kept, is_theirs):
    issuer = {"ours": provider.url, "another": "https://old.example.com"}.get(kept)
    extra_data = {"userinfo": REVIEWER} | ({"id_token": REVIEWER | {"iss": issuer}} if issuer else {})
    world.reviewer.account.socialaccount_set.create(provider="staff", uid="r-1", extra_data=extra_data)
    import_module("portal.signin.migrations.0002_links_name_their_issuer").add_issuers(apps, None)
    provider.person = REVIEWER | {"email": "renamed@example.com"}
    assert (sign_on().path == "/accounts/second-factor/") == is_theirs


def test_the_address_may_be_in_the_id_token_alone(provider):
    provider.userinfo = {"sub": "r-1"}
    assert sign_on().path == "/accounts/second-factor/"


def test_the_id_token_does_not_vouch_for_another_address_in_userinfo(provider):
    provider.person = REVIEWER | {"email": "stranger@example.com"}
    provider.userinfo = {"sub": "r-1", "email": "reviewer@example.com"}
    assert "no staff account matches" in sign_on().text


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"person": {}}, "access_denied"),
        ({"person": {"sub": "r-1"}}, "has an email claim"),
        ({"person": REVIEWER | {"email_verified": False}}, "SEATBOOK_OIDC_TRUST_EMAIL"),
        ({"falsely": {"aud": "another client"}}, "InvalidAudienceError"),
        ({"userinfo": REVIEWER | {"sub": "r-2"}}, "different people"),
        ({"userinfo": [1]}, "could not be read"),
    ],
)
def test_a_failure_is_logged_with_its_cause_and_no_personal_data(provider, caplog, fault, cause):
    caplog.handler.setFormatter(logs.JsonFormatter())
    vars(provider).update(fault)
    assert sign_on().path == "/accounts/login/"
    assert cause in caplog.text and "example.com" not in caplog.text


def test_a_wrong_client_secret_is_logged(provider, caplog, monkeypatch):
    monkeypatch.setattr("tests.signin.provider.SECRET", "another")
    sign_on()
    assert "refused the token request (invalid_grant)" in caplog.text
