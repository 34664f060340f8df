from django.apps import AppConfig

from portal import discovery


class RegistersConfig(AppConfig):
    name = "portal.registers"

    def ready(self) -> None:
        # Each app declares its registers in its registers.py.
        discovery.modules("registers")
