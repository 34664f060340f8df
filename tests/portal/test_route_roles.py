import re

import pytest

from portal.accounts.roles import FIRM_USERS, NO_ROLE, STAFF, Role
from tests.isolation import roles
from tests.isolation.routes import every_route

ADVICE = """The routes and tests/isolation/roles.txt disagree.
For a new route, decide who should reach it. If the code has those roles, copy its line from below into the file,
under the heading shown (add the heading if it is new). Take out what only the table has, if the route is meant to go.
"""


def test_every_route_is_open_to_the_roles_of_the_table_and_no_others():
    declared = {
        (roles.key_of(each, verb), roles.heading_of(each.roles(verb)))
        for each in every_route()
        for verb in each.methods
    }
    listed = {(key, roles.heading_of(each)) for key, each in roles.table().items()}
    faults = [*_as_lines("Only in the code:", declared - listed), *_as_lines("Only in the table:", listed - declared)]
    if faults:
        pytest.fail("\n".join([ADVICE, *faults]), pytrace=False)


def _as_lines(title, entries):
    if entries:
        yield title
    for heading in sorted({heading for _, heading in entries}):
        yield from (heading, *sorted(key for key, each in entries if each == heading), "")


def test_the_roles_that_routes_name_are_those_of_the_manual():
    def open_to(role, pattern, method):
        found = (each for each in every_route() if method in each.methods and role in (each.roles(method) or ()))
        return [str(each) for each in found if re.match(pattern, str(each))]

    for role in {NO_ROLE, *Role.values} - STAFF:
        assert open_to(role, "/admin/", "GET") == []
    for role in ("auditor", "firm_viewer"):
        # A person's review of their form goes by the key in their link, whatever the role. A calendar is
        # the account's own.
        assert open_to(role, "/api/v1/(?!reviews/|calendar/)", "POST") == []
    changes = r"/admin/(?!filters/|record-downloads/|reports/)[^/]+/(<pk>/)?(?!whole-record/)[a-z]"
    assert open_to("auditor", changes, "POST") == ["/admin/audit-events/export/"]
    decisions = r".*/(approve|deny|decide|board-decide|suspend|lift|revoke|verify|grant|reopen)/$"
    for role in ("administrator", "auditor", "individual", "counsel", *FIRM_USERS):
        assert [each for each in open_to(role, decisions, "POST") if "token" not in each] == [], role
    assert open_to("gateway", "/", "POST") == []
    assert {each.split("/")[3] for each in open_to("gateway", "/", "GET")} == {"changes", "roster"}
