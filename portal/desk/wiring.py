from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.urls import reverse

from portal import menu
from portal.accounts.models import User
from portal.desk import columns
from portal.extension_points import case_columns, menu_entries


@menu_entries.connect
def staff_menu(user: User) -> Iterator[menu.Entry]:
    if user.is_staff:
        site: Any = admin.site
        yield menu.Entry("Desk", reverse("admin:index"), 0)
        yield from (menu.Entry(s.title, s.home_url, s.menu_place) for s in site.screens(user.role) if s.menu_place)


case_columns.connect(columns.of_cases)
