from django.contrib.admin.apps import SimpleAdminConfig

from portal import discovery


class StaffAdminConfig(SimpleAdminConfig):
    default_site = "portal.staff.site.StaffSite"

    def ready(self) -> None:
        super().ready()
        discovery.modules("admin")
