from django.apps import AppConfig

from portal import discovery


class DeadlinesConfig(AppConfig):
    name = "portal.deadlines"

    def ready(self) -> None:
        # Each app registers its `on_deadline` handlers, and connects to extension points, in its wiring.py.
        discovery.modules("wiring")
