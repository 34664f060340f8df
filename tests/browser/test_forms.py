"""The script that saves a step as it is typed, and warns before a sign-out. The browser's clock is moved by hand."""

from playwright.sync_api import expect

from tests.browser.conftest import accessibility_faults, screenshot, sign_in
from tests.world import PDF

FILER = "firm-filer@example.com"


def test_a_step_is_autosaved_and_outlasts_a_sign_out(chromium, demo):
    page = chromium.new_context(base_url=demo.url).new_page()
    page.clock.install()
    sign_in(page, FILER, demo.passwords[FILER])
    page.goto("/filings/new/")
    page.get_by_role("button", name="Start a short-form U4").click()
    page.get_by_label("Authorized Trader").check()
    page.get_by_label("Series 7 passed").fill("3/1/2001")
    expect(page.get_by_role("status").filter(has_text="Series 7")).to_be_visible(timeout=30_000)
    page.reload()
    expect(page.get_by_label("Series 7 passed")).to_have_value("3/1/2001")

    # Only the server's answer to the background check is made up, since its clock stands near the present.
    def nearly_over(route):
        answer = route.fetch().json()
        route.fulfill(json=answer | ({"seconds_left": 90} if "seatbook-background" in route.request.headers else {}))

    dialog = page.get_by_role("alertdialog")
    page.route("**/accounts/status/", nearly_over)
    page.clock.fast_forward("29:00")
    expect(dialog).to_contain_text("about to be signed out", use_inner_text=True)
    assert accessibility_faults(page) == []
    screenshot(page, "sign-out-warning")
    with page.expect_response(lambda each: "status" in each.url and "seatbook-background" not in each.request.headers):
        page.keyboard.press("Enter")
    expect(dialog).to_be_hidden()
    page.unroute("**/accounts/status/")

    page.context.clear_cookies(name="sessionid")
    page.get_by_label("Last name").fill("Unsaved")
    page.get_by_label("The signed copy").set_input_files({"name": "signed.pdf", "mimeType": "", "buffer": PDF})
    page.clock.fast_forward("31:00")
    expect(dialog).to_contain_text("What you entered is kept", use_inner_text=True, timeout=30_000)
    screenshot(page, "signed-out")
    assert page.evaluate("localStorage.length + sessionStorage.length") == 0
    dialog.get_by_role("link", name="Sign in again").click()
    page.get_by_label("Email").fill(FILER)
    page.get_by_label("Password").fill(demo.passwords[FILER])
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_label("Last name")).to_have_value("Unsaved")
    expect(page.get_by_label("Use signed.pdf")).to_be_checked()

    # Save, pressed while an autosave is under way, is not taken for a colleague's change.
    held = []
    page.route("**/steps/form/*", lambda route: held.append(route), times=1)
    with page.expect_request("**/steps/form/*"):
        page.get_by_label("First name").fill("Ear")
    page.get_by_label("First name").fill("Early")
    page.get_by_role("button", name="Save for later").click()
    held[0].continue_()
    expect(page.get_by_role("main")).to_contain_text("Short Form U4 for Early Unsaved", timeout=30_000)
