"""The routes. Upper floors are reached by dotted name only."""

from django.conf import settings
from django.contrib import admin
from django.urls import include, path
from django.utils.module_loading import import_string
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from portal.accounts.access import public
from portal.runtime.views import health

PAGES = [
    "membership.home",
    "membership.applications",
    "membership.roster",
    "membership.standing",
    "registration.drafts",
    "registration.education",
    "registration.exams",
    "registration.filings",
    "registration.people",
    "portal.accounts",
    "portal.deadlines",
    "portal.documents",
    "portal.notices",
    *(["membership.demo"] if settings.DEMO else []),
]

RESOURCES = {
    "adverse-actions": "appeals.actions.api.AdverseActions",
    "applications": "membership.applications.api.Applications",
    "ce-completions": "registration.education.api.Completions",
    "ce-extensions": "registration.education.api.Extensions",
    "deadlines": "portal.deadlines.api.Deadlines",
    "declared-days": "portal.deadlines.api.DeclaredDays",
    "documents": "portal.documents.api.Documents",
    "events": "portal.audit.api.Events",
    "exam-results": "registration.exams.api.ExamResults",
    "exam-waivers": "registration.exams.api.Waivers",
    "exemptions": "registration.people.api.Exemptions",
    "filings": "registration.filings.api.Filings",
    "firms": "membership.standing.api.Firms",
    "firms/(?P<firm_crd>[0-9]{1,18})/people": "membership.roster.api.People",
    "histories": "registration.people.api.Histories",
    "sanctions": "registration.sanctions.api.Sanctions",
}

router = SimpleRouter()
for prefix, resource in RESOURCES.items():
    router.register(prefix, import_string(resource), basename=prefix.rpartition("/")[2])

urlpatterns = [
    *(path("", include(f"{subject}.urls")) for subject in PAGES),
    path("admin/", admin.site.urls),
    path("api/v1/", include((router.urls, "api"))),
    path("api/schema/", public(SpectacularAPIView.as_view()), name="schema"),
    path("api/docs/", public(SpectacularSwaggerSplitView.as_view(url_name="schema")), name="api-docs"),
    path("healthz", health),
]

handler400 = "portal.pages.errors.bad_request"
handler403 = "portal.pages.errors.forbidden"
handler404 = "portal.pages.errors.not_found"
handler500 = "portal.pages.errors.server_error"
