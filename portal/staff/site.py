"""Django's admin as the staff side of the portal: its lists, under our roles and our actions."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import URLPattern, URLResolver, include, path

from portal.accounts.access import actor_of, allow
from portal.accounts.roles import STAFF
from portal.staff.records import RecordAdmin


class StaffSite(admin.AdminSite):
    def screens(self, role: str | None = None) -> list[RecordAdmin[Any]]:
        """Ours only: what other packages register would edit records behind the services' backs."""
        ours = [screen for screen in self._registry.values() if isinstance(screen, RecordAdmin)]
        allowed = [screen for screen in ours if role is None or (role in screen.readers and screen.is_offered)]
        return sorted(allowed, key=lambda screen: (screen.menu_place or 99, screen.title))

    def get_urls(self) -> list[URLResolver | URLPattern]:
        """There is no admin login: everyone signs in the same way."""

        @allow(STAFF)
        def desk(request: HttpRequest) -> HttpResponse:
            screens = self.screens(actor_of(request).role)
            queues = [queue for screen in screens for queue in screen.queues(request)]
            return render(request, "staff/desk.html", {"queues": queues, "screens": screens})

        lists = (path(f"{screen.slug}/", include(screen.urls)) for screen in self.screens())
        return [path("", desk, name="index"), *lists]

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        return {}
