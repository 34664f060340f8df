"""Run by `seatbook shell` in the server's data folder: staff, an applicant firm, and the dull steps of its form."""

from django_scopes import scopes_disabled

from membership.applications import services as applications
from membership.standing import services as standing
from portal.accounts.roles import OPERATOR
from portal.users import services as accounts
from tests.browser.people import PASSWORD
from tests.membership.applicant import ANSWERS, NEWCO


def open_exchange(is_waive_in):
    with scopes_disabled():
        for role in ("reviewer", "committee", "board"):
            accounts.grant_role(
                accounts.confirmed_account(f"{role}@example.com", role.title(), PASSWORD), role, by=OPERATOR
            )
        founder = accounts.confirmed_account("founder@example.com", "Nia Founder", PASSWORD)
        standing.register_own_firm(founder, crd=NEWCO, name="Newco Markets LLC", sec_number="8-3")
        application = applications.start(is_waive_in, by=founder.actor)
        steps = ANSWERS | {"owners": {"name_1": "Nia Founder", "position_1": "CEO"}}
        for key in steps.keys() - ({"owners", "memberships"} if is_waive_in else set()):
            applications.save_step(application, key, steps[key], by=founder.actor)
