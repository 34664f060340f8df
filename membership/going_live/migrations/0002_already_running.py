from typing import Any

from django.db import migrations
from django.utils import timezone


def finish_if_running(apps: Any, editor: Any) -> None:
    """An exchange that has a firm on record went live before there was a checklist."""
    if apps.get_model("accounts", "Firm")._base_manager.exists():
        apps.get_model("going_live", "SetupChoice")._base_manager.create(item="finished", made_at=timezone.now())


class Migration(migrations.Migration):
    dependencies = [("going_live", "0001_initial"), ("accounts", "0001_initial")]

    operations = [migrations.RunPython(finish_if_running, migrations.RunPython.noop, elidable=True)]
