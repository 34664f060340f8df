from django.contrib import admin

from portal.extension_points import optional_modules
from portal.registers.screens import screen_for

for register in optional_modules.values():
    if not register.has_own_screens:
        admin.site.register(register.model, screen_for(register))
