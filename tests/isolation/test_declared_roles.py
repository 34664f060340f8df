import re

from portal.accounts.roles import FIRM_USERS, NO_ROLE, STAFF, Role
from tests.isolation.routes import every_route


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
    assert open_to("auditor", r"/admin/(?!filters/)[^/]+/(<pk>/)?[a-z]", "POST") == ["/admin/audit-events/export/"]
    decisions = r".*/(approve|deny|decide|board-decide|suspend|lift|revoke|verify|grant|reopen)/$"
    for role in ("administrator", "auditor", "individual", "counsel", *FIRM_USERS):
        assert [each for each in open_to(role, decisions, "POST") if "token" not in each] == [], role
