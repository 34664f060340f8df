from membership.access import sponsoring
from membership.extension_points import membership_ended

membership_ended.connect(lambda membership, on, by: sponsoring.end_all(membership.firm_id, on, by))
