from importlib import import_module

from django.apps import AppConfig


class SignInConfig(AppConfig):
    name = "portal.signin"

    def ready(self) -> None:
        import_module("portal.signin.receivers")
