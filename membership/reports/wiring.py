from portal import menu
from portal.accounts.roles import OVERSEERS
from portal.staff.panels import Panel, add_panels
from registration.people.models import Association

menu.add("Reports", "reports", OVERSEERS, place=45)
add_panels(Association, lambda record: [Panel("reports/record_panel.html", {})])
