from django.contrib import admin

from portal.extension_points import optional_modules
from portal.optional.screens import screen_for

for module in optional_modules.values():
    if not module.has_own_screens:
        admin.site.register(module.model, screen_for(module))
