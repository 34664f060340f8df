"""The first administrator, a passkey and single sign-on, in Chromium against a real server."""

import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import accessibility_faults, sign_in
from tests.browser.second_factor import confirm_password
from tests.processes import serving, succeed
from tests.signin.provider import Provider

pytestmark = pytest.mark.browser

EMAIL, PASSWORD = "first@example.com", "a long enough phrase"
DEVICE = {
    "protocol": "ctap2",
    "transport": "internal",
    **dict.fromkeys(["hasResidentKey", "hasUserVerification", "isUserVerified"], True),
}


def test_the_first_administrator_enrols_a_passkey_and_signs_in_three_ways(chromium, scratch):
    provider = Provider()
    provider.person = {"sub": "1", "email": EMAIL, "email_verified": True}
    link = re.search(r"/invitations/\S+", succeed(scratch / "data", "first-administrator", EMAIL))[0]
    with serving(scratch / "data", **provider.environment) as server:
        page = chromium.new_context(base_url=server.url.replace("127.0.0.1", "localhost")).new_page()
        complaints = []
        page.on("console", lambda message: complaints.append(message.text))
        devices = page.context.new_cdp_session(page)
        devices.send("WebAuthn.enable")
        device = devices.send("WebAuthn.addVirtualAuthenticator", {"options": DEVICE})

        def click(name):
            page.locator("a, button").filter(has_text=name).first.click()

        def arrives_at(heading):
            expect(page.locator("h1")).to_have_text(heading)
            page.wait_for_load_state()
            assert accessibility_faults(page) == []
            if folder := os.environ.get("SCREENSHOTS"):
                page.screenshot(path=Path(folder) / f"{heading}.png", full_page=True)

        def sign_out():
            click("Sign out")
            page.goto("/accounts/login/")
            arrives_at("Sign in")

        page.goto(link)
        page.get_by_label("Your name").fill("Ada First")
        page.get_by_label("Choose a password").fill(PASSWORD)
        click("Accept")
        arrives_at("Set up a second factor")
        click("Set up an app")
        arrives_at("Confirm Access")
        confirm_password(page, PASSWORD)
        arrives_at("Set up an authenticator app")
        page.goto("/admin/")
        click("Add a passkey")
        arrives_at("Add a passkey")
        click("Add the passkey")
        arrives_at("Recovery codes")
        page.goto("/accounts/second-factor/passkeys/")
        arrives_at("Passkeys")

        sign_out()
        click("Use a passkey")
        arrives_at("Desk")

        for first_step in (lambda: sign_in(page, EMAIL, PASSWORD), lambda: click("Staff single sign-on")):
            sign_out()
            first_step()
            arrives_at("One more step")
            click("Use a passkey")
            arrives_at("Desk")
        assert [each for each in complaints if "Content Security Policy" in each] == []

        sign_out()
        devices.send("WebAuthn.setUserVerified", device | {"isUserVerified": False})
        click("Use a passkey")
        expect(page.get_by_role("alert")).to_contain_text("did not use a passkey")
    provider.stop()
    assert "Traceback" not in server.output
