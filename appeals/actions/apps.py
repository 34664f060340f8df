from django.apps import AppConfig

from portal import discovery


class ActionsConfig(AppConfig):
    name = "appeals.actions"

    def ready(self) -> None:
        # Each app declares the actions that can be taken against it in its adverse.py.
        discovery.modules("adverse")
