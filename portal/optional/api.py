from portal.extension_points import optional_modules
from portal.optional.resources import resource_for

ROUTES = {each.route: resource_for(each) for each in optional_modules.values() if not each.has_own_screens}
