from membership.standing.models import Membership
from portal import menu
from portal.accounts.roles import OVERSEERS
from portal.staff.panels import Panel, add_panels
from registration.people.models import Association

menu.add("Reports", "reports", OVERSEERS, place=45)
add_panels(Membership, lambda record: [Panel("reports/record_panel.html", {"route": "firm-record"})])
add_panels(Association, lambda record: [Panel("reports/record_panel.html", {"route": "person-record"})])
