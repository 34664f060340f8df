from django.utils.text import capfirst

from portal import discovery
from portal.desk.cases import CaseKind
from portal.extension_points import optional_modules

discovery.modules("optional_module")
for module in optional_modules.values():
    if module.waiting and module.is_own_case:
        label, joined = (
            str(capfirst(module.model._meta.verbose_name)),
            [*filter(module.has_field, ("firm", "person")), *module.joined],
        )
        CaseKind(module.model, label, module.waiting[1], joined=joined, entry=module.entry)
