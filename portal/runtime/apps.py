from typing import Any

from django.apps import AppConfig
from django.core.management import call_command
from django.db.models.signals import post_migrate


def create_cache_table(sender: AppConfig, using: str, **kwargs: Any) -> None:
    """Sign-in rate limits live in the database cache, whose table no migration makes."""
    if sender.label == "accounts":
        call_command("createcachetable", database=using, verbosity=0)


class RuntimeConfig(AppConfig):
    name = "portal.runtime"

    def ready(self) -> None:
        post_migrate.connect(create_cache_table)
