from django.utils.text import capfirst

from portal import discovery
from portal.desk.cases import CaseKind
from portal.extension_points import optional_modules

discovery.modules("registers")
for register in optional_modules.values():
    if register.waiting and register.is_own_case:
        label, joined = (
            str(capfirst(register.model._meta.verbose_name)),
            [*filter(register.has_field, ("firm", "person")), *register.joined],
        )
        CaseKind(register.model, label, register.waiting[1], joined=joined, entry=register.entry)
