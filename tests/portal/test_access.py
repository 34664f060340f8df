import pytest
from django.apps import apps
from django.http import HttpResponse
from django.test import Client
from django.urls import URLResolver, get_resolver, path
from django_scopes import ScopeError

from portal.accounts.access import BY_TOKEN, PUBLIC, rule_of
from portal.accounts.roles import Role
from portal.accounts.scoping import scope_of
from portal.urls import urlpatterns as real_urls
from tests.world import ACME, BORN, PAT

urlpatterns = [*real_urls, path("forgotten/", lambda request: HttpResponse("secret"))]


def routes(patterns, prefix=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, prefix + str(pattern.pattern))
        else:
            yield prefix + str(pattern.pattern), pattern


def unguarded(patterns):
    for route, pattern in routes(patterns):
        view = pattern.callback
        if rule_of(view) is None:
            yield route
        elif rule_of(view) == BY_TOKEN:
            yield from (f"{route} {action}" for action in view.actions.values() if not view.cls.access.get(action))


def test_every_url_has_a_permission_rule():
    assert list(unguarded(get_resolver().url_patterns)) == []


@pytest.mark.urls(__name__)
def test_a_url_without_a_rule_is_caught_and_is_open_to_nobody(world):
    assert list(unguarded(urlpatterns)) == ["forgotten/"]
    assert "secret" not in world.reviewer.open("/forgotten/", 403).text


def test_only_these_pages_are_public():
    public = {p.name or route for route, p in routes(get_resolver().url_patterns) if rule_of(p.callback) == PUBLIC}
    by_link = {"invitation", "claim-record", "review-draft", "review-draft-pdf", "object-to-draft"}
    by_link |= {"review-draft-document", "own-part", "own-part-step"}
    assert {name for name in public if not name.startswith("account_")} == {
        "home",
        *("healthz", "readyz", "metrics", "sign-in-status"),
        "schema",
        "api-docs",
        *("mfa_authenticate", "mfa_login_webauthn", "openid_connect_login", "openid_connect_callback"),
        *("directory", "clearing-guarantee", "revoke-guarantee", "calendar-feed"),
    } | by_link


def test_every_model_with_a_firms_or_a_persons_data_fails_closed(world):
    world.register()
    ours = [
        model
        for model in apps.get_models()
        if model.__module__.split(".")[0] in {"portal", "appeals", "registration", "membership"}
    ]
    unscoped = set()
    for model in ours:
        try:
            list(model._default_manager.all())
        except ScopeError:
            with scope_of(None):
                assert not model._default_manager.exists(), model
        else:
            unscoped.add(model._meta.label)
    assert unscoped == {
        "accounts.User",
        "deadlines.DeclaredDay",
        "workflow.Submission",
        "signin.SignIn",
        "operations.KeyInUse",
        "operations.Heartbeat",
        # These hold only keys, or the state of a background job.
        *("operations.FailedItem", "authority.Rebuild", "crd.Fetcher", "filings.ReceiptSeries"),
        # The exchange's own settings and texts, and the SEC's public list.
        *("letters.Wording", "agreements.Agreement", "dues.Fee", "sec_list.Edition", "sec_list.BrokerDealer"),
        *("waive_in.Window", "exchange.Profile", "operations.Backup"),
    }


def test_another_firms_records_are_not_found_and_not_listed(world):
    filing = world.register()
    world.elevate()
    deadline = world.acme.list("deadlines/")[0]
    for address in (
        f"filings/{filing['id']}/",
        f"deadlines/{deadline['id']}/",
        f"firms/{ACME}/",
        f"firms/{ACME}/people/{PAT}/",
    ):
        world.acme.get(address)
        world.rival.get(address, 404)
    for collection in ("filings/", "deadlines/", "events/", "exam-results/", f"firms/{ACME}/people/"):
        assert world.acme.list(f"{collection}?firm_crd={ACME}")
        assert world.rival.list(f"{collection}?firm_crd={ACME}") == []
    for page in (
        f"/filings/{filing['id']}/",
        f"/filings/{filing['id']}/pdf/",
        f"/people/{world.association().pk}/",
        f"/deadlines/{deadline['id']}/",
    ):
        assert world.acme.browser.get(page).status_code == 200
        assert world.rival.browser.get(page).status_code == 404


@pytest.mark.parametrize("role", Role.values)
def test_who_may_file_decide_and_see(world, role):
    filing = world.apply()
    user = world.user(
        role, ACME if role.startswith("firm") else None, PAT if role == "individual" else None, name="someone"
    )
    files = user.request("POST", "filings/", world.filing("U4", "initial", crd=PAT + 1)).status_code
    reads = user.request("GET", f"filings/{filing['id']}/").status_code
    admin = user.browser.post(f"/admin/filings/{filing['id']}/ask/", {"message": "Why?"}).status_code
    decides = user.request("POST", f"filings/{filing['id']}/approve/").status_code
    assert files == (201 if role in ("firm_filer", "firm_admin") else 403)
    assert reads == {"administrator": 403, "counsel": 403, "gateway": 403, "committee": 404, "board": 404}.get(
        role, 200
    )
    assert (decides, admin) == ((200, 302) if role in ("reviewer", "cro") else (403, 403))


@pytest.mark.slow
def test_a_viewer_sees_no_birth_date_or_disclosure(world):
    filing = world.apply(disclosures=["14M"], disclosure_details="An unpaid tax lien.", ssn="987-65-4321")
    world.reviewer.post(f"filings/{filing['id']}/deny/", grounds="The tax lien is unexplained.")
    world.sanction("disqualification", description="About the lien.")
    viewer = world.user("firm_viewer", ACME)
    seen = [
        str(viewer.get(address)) for address in ("filings/", "events/", "adverse-actions/", f"firms/{ACME}/people/")
    ]
    seen += [
        viewer.open(page).text
        for page in (f"/filings/{filing['id']}/", f"/people/{world.association().pk}/", "/membership/")
    ]
    for secret in (BORN, "Jun 15, 1980", "lien", "14M", "4321"):
        assert secret not in " ".join(seen)
    assert "lien" in world.acme.open(f"/filings/{filing['id']}/").text
    viewer.get("sanctions/", 403)
    for page in (f"/filings/{filing['id']}/pdf/", "/notices/"):
        viewer.open(page, 403)


def test_strangers_are_sent_to_sign_in_and_there_is_no_other_way_into_the_admin(world):
    nobody = Client(SERVER_NAME="localhost")
    assert nobody.get("/admin/").url == "/accounts/login/?next=/admin/"
    assert nobody.get("/admin/login/").status_code == 404
    assert nobody.get("/demo/mailbox/").status_code == 404
    world.acme.open("/admin/", 403)


def test_the_api_ignores_a_browsers_session(world):
    assert world.reviewer.browser.get("/api/v1/filings/").status_code == 401


def test_an_admin_list_cannot_be_filtered_by_a_hidden_column(world):
    administrator = world.user("administrator")
    administrator.open("/admin/accounts/?role__exact=reviewer")
    administrator.open("/admin/accounts/?password__startswith=!", 400)


def test_pages_forbid_outside_scripts_and_caching(world):
    response = world.acme.open("/").response
    assert "default-src 'self'" in response["Content-Security-Policy"]
    assert "no-store" in response["Cache-Control"]
