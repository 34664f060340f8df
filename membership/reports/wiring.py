from membership.standing.models import Membership
from portal.staff.panels import Panel, add_panels
from registration.people.models import Association

add_panels(Membership, lambda record: [Panel("reports/record_panel.html", {"route": "firm-record"})])
add_panels(Association, lambda record: [Panel("reports/record_panel.html", {"route": "person-record"})])
