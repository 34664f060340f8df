from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class DeadlinesConfig(AppConfig):
    name = "portal.deadlines"

    def ready(self) -> None:
        # Each subject registers its `on_deadline` handlers, and its other hooks, in its wiring.py.
        autodiscover_modules("wiring")
