"""The routes. Higher layers are reached by dotted name only."""

from django.contrib import admin
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from portal.accounts.access import public
from portal.api.parsing import FormatOrAccept
from portal.discovery import modules

router = SimpleRouter()
routes = [route for api in modules("api") for route in api.ROUTES.items()]
for prefix, resource in sorted(routes, key=lambda route: not route[1].is_read_often):
    router.register(prefix, resource, basename=resource.route_name or prefix.rpartition("/")[2])

urlpatterns = [
    # First, so that an API call is not tried against every page's address.
    path("api/v1/", include((router.urls, "api"))),
    *(path("", include(pages)) for pages in modules("urls")),
    path("admin/", admin.site.urls),
    path("api/schema/", public(SpectacularAPIView.as_view(content_negotiation_class=FormatOrAccept)), name="schema"),
    path("api/docs/", public(SpectacularSwaggerSplitView.as_view(url_name="schema")), name="api-docs"),
]

handler400 = "portal.pages.errors.bad_request"
handler403 = "portal.pages.errors.forbidden"
handler404 = "portal.pages.errors.not_found"
handler500 = "portal.pages.errors.server_error"
