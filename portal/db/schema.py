"""Setting up an empty database straight from the models.

Replaying the migrations takes many times longer, because Django builds every model again for each step.
A test holds that both ways give the same schema.
"""

from django.apps import apps
from django.db import connection, migrations
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

# These have steps in Python, which only change rows that are there already.
NOTHING_TO_DO_WHEN_EMPTY = {"account", "auth", "contenttypes", "knox"}


def create_if_empty() -> bool:
    """Returns whether it did. A migration that runs code of its own rules it out, unless that is `elidable`."""
    if connection.introspection.table_names():
        return False
    graph = MigrationLoader(None).graph
    for (app, _), migration in graph.nodes.items():
        own = (each for each in migration.operations if isinstance(each, migrations.RunPython | migrations.RunSQL))
        if app not in NOTHING_TO_DO_WHEN_EMPTY and not all(each.elidable for each in own):
            return False
    recorder = MigrationRecorder(connection)
    with connection.schema_editor() as editor:
        editor.create_model(recorder.Migration)
        for model in apps.get_models():
            if model._meta.managed and not model._meta.proxy:
                editor.create_model(model)
        recorder.migration_qs.bulk_create(recorder.Migration(app=app, name=name) for app, name in graph.nodes)
    return True
