from django.contrib import admin

from portal.registers.declaring import REGISTERS
from portal.registers.screens import screen_for

for register in REGISTERS.values():
    if not register.has_own_screens:
        admin.site.register(register.model, screen_for(register))
