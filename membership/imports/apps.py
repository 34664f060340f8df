from django.apps import AppConfig


class ImportsConfig(AppConfig):
    name = "membership.imports"
    label = "moving_in"  # as released
