from django.apps import AppConfig

from portal import discovery


class LettersConfig(AppConfig):
    name = "portal.letters"

    def ready(self) -> None:
        # Each app declares its letters in its wordings.py.
        discovery.modules("wordings")
