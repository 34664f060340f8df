"""An optional module's records, for a firm or a person."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from portal.lists.columns import Column
from portal.lists.filters import Filter, choice
from portal.lists.listing import Listing
from portal.optional import showing
from portal.optional.declaring import OptionalModule
from portal.pages.tags import tag


class Records(Listing):
    empty_text = "None is on record."

    def __init__(self, request: HttpRequest, module: OptionalModule) -> None:
        super().__init__(request)
        self.module, self.title = module, module.title

    def rows(self) -> QuerySet[Any]:
        return self.module.records(self.actor).order_by("-pk")

    def filters(self) -> dict[str, Filter]:
        state = next((each for each in self.module.model._meta.fields if each.name == "state"), None)
        return {"state": choice("Status", state.flatchoices, "state")} if state else {}

    def columns(self) -> dict[str, Column]:
        def column(name: str) -> Column:
            def read(record: Any) -> Any:
                return getattr(record, f"get_{name}_display", lambda: getattr(record, name))()

            order = name if self.module.has_field(name) else None
            return Column(showing.label_of(self.module, name), read, order=order)

        found = {"record": Column("What", str, link=lambda record: record.path)}
        found |= {name: column(name) for name in self.module.columns}
        return found | {"status": Column("Status", tag, order="state")} if self.module.has_field("state") else found
