from typing import Any

from django.conf import settings


def scope_to_change(view: Any) -> str:
    """The scope that a token needs to change this resource's records."""
    return str(settings.TOKEN_SCOPES.get(view.basename, "act"))
