"""Following every link that an account is shown, to one page of each kind."""

import re
from urllib.parse import urlsplit

from tests.browser.conftest import accessibility_faults, sign_in

DOWNLOADS = re.compile(r"/(pdf|export|download)/$|^/documents/|^/batches/.*/(template|rows|results)/$")
# These show names from the API, a file's columns or a template, as they must be typed.
WITH_CODES = re.compile(r"letter-templates|^/batches/|^/integrations/|waive-in")


def kind_of(address):
    return re.sub(r"\d+", "0", re.sub(r"questions-\w+|desk/\w+", "any", urlsplit(address).path))


def walk(chromium, demo, account, inspected, within=("/",)):
    """The faults found, and the kinds of page seen. Those in `inspected` must only load."""
    page = chromium.new_context(base_url=demo.url, viewport={"width": 375, "height": 700}).new_page()
    faults = []
    page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
    sign_in(page, f"{account}@example.com", demo.passwords[f"{account}@example.com"])
    page.wait_for_load_state()
    ahead, seen = [page.url], {"/api/docs/", "/demo/mailbox/"}
    while ahead:
        address = ahead.pop()
        if (kind := kind_of(address)) in seen:
            continue
        seen.add(kind)
        if DOWNLOADS.search(kind):
            assert page.request.get(address).ok, address
            continue
        assert page.goto(address).ok, address
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            faults.append(f"{address} is wider than a phone")
        if not WITH_CODES.search(kind) and (code := re.search(r"\b[a-z]+_[a-z_]+\b", page.inner_text("main"))):
            faults.append(f"{address} shows the code {code[0]}")
        if kind not in inspected:
            inspected.add(kind)
            faults += accessibility_faults(page)
        links = page.evaluate("[...document.links].map(a => a.href)")
        ahead += [each for each in links if each.startswith(tuple(demo.url + start for start in within))]
    page.context.close()
    return faults, seen
