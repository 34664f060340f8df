from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class DeadlinesConfig(AppConfig):
    name = "portal.deadlines"

    def ready(self) -> None:
        # Each subject registers its `on_deadline` handlers in its timers.py.
        autodiscover_modules("timers")
