from membership.optional.renewal.optional_module import RENEWALS
from portal.optional.resources import resource_for

ROUTES = {RENEWALS.route: resource_for(RENEWALS)}
