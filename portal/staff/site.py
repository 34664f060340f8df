"""Django's admin as the staff side of the portal: its lists, under our roles and our actions."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import URLPattern, URLResolver, include, path
from django.utils.module_loading import import_string

from portal.staff.records import RecordAdmin


class StaffSite(admin.AdminSite):
    def screens(self, role: str | None = None) -> list[RecordAdmin[Any]]:
        """Ours only: what other packages register would edit records behind the services' backs."""
        ours = [screen for screen in self._registry.values() if isinstance(screen, RecordAdmin)]
        allowed = [screen for screen in ours if role is None or (role in screen.readers and screen.is_offered)]
        return sorted(allowed, key=lambda screen: (screen.menu_place or 99, screen.title))

    def get_urls(self) -> list[URLResolver | URLPattern]:
        """There is no admin login: everyone signs in the same way."""

        lists = (path(f"{screen.slug}/", include(screen.urls)) for screen in self.screens())
        return [path("", import_string("portal.desk.views.desk"), name="index"), *lists]

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        return {}
