from collections.abc import Iterator
from functools import partial

from django.urls import URLPattern, path

from portal.accounts.access import allow
from portal.extension_points import optional_modules
from portal.registers import views
from portal.registers.declaring import OptionalModule


def _routes(register: OptionalModule) -> Iterator[URLPattern]:
    route = register.route
    yield path(f"{route}/", allow(register.readers)(partial(views.listing, register)), name=route)
    yield path(f"{route}/<int:pk>/", allow(register.readers)(partial(views.detail, register)), name=f"{route}-record")
    for acts, within in ((register.starts, ""), (register.acts, "<int:pk>/")):
        for act in acts:
            view = allow(act.roles)(partial(views.act_page, register, act))
            yield path(f"{route}/{within}{act.slug}/", view, name=f"{route}-{act.slug}")


urlpatterns = [
    path("more/", views.overview, name="registers"),
    *(pattern for register in optional_modules.values() for pattern in _routes(register)),
]
