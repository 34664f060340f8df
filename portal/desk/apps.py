from django.apps import AppConfig

from portal import discovery


class DeskConfig(AppConfig):
    name = "portal.desk"

    def ready(self) -> None:
        # Each app declares what waits for staff in its desk.py.
        discovery.modules("desk")
