"""People on a phone with scripts off, and its one script."""

from playwright.sync_api import expect

from tests.browser.conftest import accessibility_faults, sign_in

FILER = "firm-filer@example.com"


def test_people_are_filtered_selected_and_exported_by_keyboard_without_scripts(chromium, demo):
    context = chromium.new_context(base_url=demo.url, viewport={"width": 390, "height": 800}, java_script_enabled=False)
    sign_in(page := context.new_page(), FILER, demo.passwords[FILER])
    page.goto("/people/")
    page.get_by_text("Filter and sort").press("Enter")
    page.locator("#id_branch").fill("chicago")
    page.locator("#id_branch").press("Enter")
    expect(page.get_by_text("Branch: chicago", exact=True)).to_be_visible()
    page.locator("tbody").get_by_role("checkbox").first.press("Space")
    page.get_by_role("button", name="Set branch, desk or supervisor").press("Enter")
    page.get_by_label("Desk").fill("Bonds")
    page.get_by_label("Desk").press("Enter")
    expect(page.get_by_text("Saved for 1 of your people.")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").press("Enter")
    _, *rows = download.value.path().read_text().splitlines()
    assert all("Chicago" in row for row in rows) and sum("Bonds" in row for row in rows) == 1 < len(rows)

    scripted = chromium.new_context(base_url=demo.url, storage_state=context.storage_state()).new_page()
    scripted.goto("/people/?branch=chicago")
    scripted.get_by_label("Select every row on this page").check()
    expect(scripted.locator("tbody :checked")).to_have_count(len(rows))
    for panel in scripted.locator(".list-tools summary").all():
        panel.click()
    assert accessibility_faults(scripted) == []
