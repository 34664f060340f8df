from collections.abc import Iterator
from functools import partial

from django.urls import URLPattern, path

from portal.accounts.access import allow
from portal.extension_points import optional_modules
from portal.optional import views
from portal.optional.declaring import OptionalModule


def _routes(module: OptionalModule) -> Iterator[URLPattern]:
    route = module.route
    yield path(f"{route}/", allow(module.readers)(partial(views.listing, module)), name=route)
    yield path(f"{route}/<int:pk>/", allow(module.readers)(partial(views.detail, module)), name=f"{route}-record")
    for actions, within in ((module.starts, ""), (module.actions, "<int:pk>/")):
        for action in actions:
            view = allow(action.roles)(partial(views.action_page, module, action))
            yield path(f"{route}/{within}{action.slug}/", view, name=f"{route}-{action.slug}")


urlpatterns = [
    path("more/", views.overview, name="registers"),
    *(pattern for module in optional_modules.values() for pattern in _routes(module)),
]
