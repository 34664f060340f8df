import re

import pytest
from django.test import Client

from tests.world import ACME, PAT, at_once, errors


def bearing(secret):
    return {"Authorization": f"Bearer {secret}"}


def issue(world, *scopes, headers=None, status=201, **more):
    return world.acme.post("tokens/", status, headers, name="HR system", scopes=scopes, **more)


def test_a_token_does_only_what_its_scopes_allow(world):
    reading, filing = bearing(issue(world)["token"]), bearing(issue(world, "file")["token"])
    u4 = world.filing("U4", "initial")
    assert errors(world.acme.post("filings/", 403, reading, **u4)) == {(None, "insufficient_scope")}
    world.acme.post("filings/", 201, filing, **u4)
    assert len(world.acme.request("GET", "filings/", headers=reading).json()["results"]) == 1
    for path in ("tokens/", "invitations/", "applications/", "webhooks/"):
        world.acme.post(path, 403, filing)


def test_a_token_cannot_issue_one_that_is_wider_or_lasts_longer(world):
    parent = issue(world, "manage", days=2)
    issue(world, "file", headers=bearing(parent["token"]), status=403)
    assert issue(world, "manage", headers=bearing(parent["token"]), days=300)["expires_at"] == parent["expires_at"]


def test_a_token_ends_when_it_expires_is_revoked_or_its_holder_is_removed(world):
    def works(secret):
        return world.acme.request("GET", "accounts/me/", headers=bearing(secret)).status_code == 200

    colleague = world.user("firm_admin", ACME, name="colleague")
    brief, revoked = issue(world, days=1), issue(world)
    theirs = colleague.post("tokens/", 201, name="Theirs", scopes=[])
    assert all(works(each["token"]) for each in (brief, revoked, theirs))
    listed = world.acme.list("tokens/")
    assert (len(listed), "token" in listed[0], listed[0]["last_used_at"]) == (5, False, "2027-01-04T12:00:00-05:00")

    world.rival.post(f"tokens/{revoked['id']}/revoke/", 404)
    world.user("firm_filer", ACME).get("tokens/", 403)
    assert colleague.post(f"tokens/{revoked['id']}/revoke/")["state"] == "revoked"
    world.acme.post(f"accounts/{colleague.account.pk}/remove/")
    world.go("2027-01-05", "12:01")
    assert not any(works(each["token"]) for each in (brief, revoked, theirs))
    assert works(world.acme.token)


def test_the_page_shows_a_new_token_once_even_after_a_double_click(world):
    form = world.acme.open("/integrations/").follow("New token")
    first, second = (form.submit(name="HR", scopes=["file"], days=30) for _ in range(2))
    secret = re.search(r">(\w{64})<", first.html)[1]
    assert secret in second.html
    world.acme.post("filings/", 201, bearing(secret), **world.filing("U4", "initial"))
    page = world.acme.open("/integrations/")
    assert (secret in page.html, page.text.count("Read, file ")) == (False, 1)
    page.follow("Revoke").submit()
    assert world.acme.request("GET", "filings/", headers=bearing(secret)).status_code == 401


def test_past_the_rate_limit_the_answer_is_429_until_the_minute_is_over(world, settings):
    settings.API_REQUESTS_PER_MINUTE = 3
    other_token = bearing(issue(world)["token"])
    assert [world.acme.request("GET", "filings/")["RateLimit-Remaining"] for _ in range(2)] == ["1", "0"]
    world.go("2027-01-04", "12:00:45", sweep=False)
    refused = world.acme.request("GET", "filings/", headers=other_token)
    assert (refused.status_code, refused["Retry-After"], refused["Content-Type"]) == (
        429,
        "15",
        "application/problem+json",
    )
    world.rival.get("filings/")
    world.go("2027-01-04", "12:01", sweep=False)
    world.acme.get("filings/")


def test_requests_at_the_same_moment_are_all_counted(live_world, settings):
    settings.API_REQUESTS_PER_MINUTE = 4
    statuses = at_once(*[lambda: live_world.acme.request("GET", "filings/").status_code] * 7)
    assert sorted(statuses) == [200] * 4 + [429] * 3


@pytest.mark.slow
def test_an_unchanged_answer_is_304_and_a_changed_one_is_not(world):
    filing = world.apply()
    for path in (f"filings/{filing['id']}/", "filings/", f"firms/{ACME}/people/{PAT}/"):
        seen = {"If-None-Match": world.acme.request("GET", path)["ETag"]}
        unchanged = world.acme.request("GET", path, headers=seen)
        assert (unchanged.status_code, unchanged.content) == (304, b"")
        world.approve(filing)
        assert world.acme.request("GET", path, headers=seen).status_code == 200
        world.reviewer.post(f"filings/{filing['id']}/reopen/", reason="To look again.")
    assert Client(SERVER_NAME="localhost").get("/api/v1/filings/", headers=seen).status_code == 401


def test_if_match_holds_for_a_record_that_has_no_version(world):
    path = f"accounts/{world.user('firm_viewer', ACME).account.pk}/"
    seen = {"If-Match": world.acme.request("GET", path)["ETag"]}
    world.acme.post(f"{path}change-role/", 200, seen, role="firm_filer")
    world.acme.post(f"{path}remove/", 412, seen)
    assert world.acme.get(path)["role"] == "firm_filer"


def test_a_firm_manages_its_team(world):
    invitation = world.acme.post("invitations/", 201, email="New@example.com", role="firm_filer")
    assert world.mail("new@example.com")
    world.acme.post("invitations/", 400, email="new@example.com", role="reviewer")
    world.rival.post("invitations/", 404, email="new@example.com", role="firm_filer", firm_crd=ACME)
    world.rival.post(f"invitations/{invitation['id']}/cancel/", 404)
    assert world.acme.post(f"invitations/{invitation['id']}/cancel/")["state"] == "closed"
    assert [each["firm_crd"] for each in world.acme.list("accounts/")] == [ACME]
    world.rival.post(f"accounts/{world.acme.account.pk}/remove/", 404)
    assert errors(world.acme.post(f"accounts/{world.acme.account.pk}/remove/", 409)) == {(None, "last_administrator")}
