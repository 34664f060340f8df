"""Outside the demo, staff need a second factor."""

from tests.browser.conftest import sign_in
from tests.signin.codes import code_for

_recovery_codes = {}


def sign_in_as_staff(page, email, password):
    """Sets up an app the first time. Later it spends recovery codes, which work whatever the server's clock says."""
    sign_in(page, email, password)
    page.wait_for_url("**/second-factor/**")
    if "authenticate" in page.url:
        page.get_by_label("Code").fill(_recovery_codes[email].pop())
        page.get_by_role("button", name="Continue").click()
    else:
        enrol(page, email, password)


def enrol(page, email, password):
    page.get_by_role("link", name="Set up an app").click()
    confirm_password(page, password)
    page.get_by_label("Authenticator code").fill(code_for(page.locator("#key").inner_text()))
    page.get_by_role("button", name="Turn it on").click()
    page.locator("#codes").wait_for()
    _recovery_codes[email] = page.locator("#codes li").all_inner_texts()
    page.get_by_role("link", name="I have kept them").click()


def confirm_password(page, password):
    page.wait_for_load_state()
    if "reauthenticate" in page.url:
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Confirm").click()
