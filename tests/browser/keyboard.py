"""Working a page by keyboard alone."""

from playwright.sync_api import expect


def tab_to(page, target):
    """Fails if the target is out of the tab order, or has no visible focus."""
    for _ in range(90):
        page.keyboard.press("Tab")
        if target.and_(page.locator(":focus")).count():
            expect(target).to_have_css("outline-style", "solid")
            return
    raise AssertionError(f"Tab never reaches {target}")


def press(page, target, key="Enter"):
    tab_to(page, target)
    with page.expect_navigation():
        page.keyboard.press(key)


def type_in(page, label, text):
    tab_to(page, page.get_by_label(label).first)
    page.keyboard.type(text)
