from django.apps import AppConfig

from portal import discovery


class RegistersConfig(AppConfig):
    name = "portal.optional"
    label = "registers"  # as released

    def ready(self) -> None:
        # Each app declares its optional modules in its optional_module.py.
        discovery.modules("optional_module")
