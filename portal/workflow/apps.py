from typing import Any

from django.apps import AppConfig, apps
from django.db.models.signals import class_prepared
from django_fsm import FSMField


def _forget_migration_model(sender: Any, **_: object) -> None:
    """django-fsm never disconnects a state field, and migrations make thousands, which slows each one that follows."""
    if sender.__module__ == "__fake__":
        for field in sender._meta.local_fields:
            if isinstance(field, FSMField):
                class_prepared.disconnect(field._collect_transitions)


class WorkflowConfig(AppConfig):
    name = "portal.workflow"

    def ready(self) -> None:
        class_prepared.connect(_forget_migration_model)
        # Pages call every `state` a status. Naming it here needs no migration, and no model can forget to.
        for model in apps.get_models():
            for field in model._meta.local_fields:
                if field.verbose_name == "state":
                    field.verbose_name = "status"
