from portal.registers.declaring import REGISTERS
from portal.registers.resources import resource_for

ROUTES = {each.route: resource_for(each) for each in REGISTERS.values() if not each.has_own_screens}
