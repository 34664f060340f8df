"""An optional module's records, for a firm or a person."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from portal.lists.columns import Column
from portal.lists.filters import Filter, choice
from portal.lists.listing import Listing
from portal.pages.tags import tag
from portal.registers import showing
from portal.registers.declaring import OptionalModule


class Records(Listing):
    empty_text = "None is on record."

    def __init__(self, request: HttpRequest, register: OptionalModule) -> None:
        super().__init__(request)
        self.register, self.title = register, register.title

    def rows(self) -> QuerySet[Any]:
        return self.register.records(self.actor).order_by("-pk")

    def filters(self) -> dict[str, Filter]:
        state = next((each for each in self.register.model._meta.fields if each.name == "state"), None)
        return {"state": choice("Status", state.flatchoices, "state")} if state else {}

    def columns(self) -> dict[str, Column]:
        def column(name: str) -> Column:
            def read(record: Any) -> Any:
                return getattr(record, f"get_{name}_display", lambda: getattr(record, name))()

            order = name if self.register.has_field(name) else None
            return Column(showing.label_of(self.register, name), read, order=order)

        found = {"record": Column("What", str, link=lambda record: record.path)}
        found |= {name: column(name) for name in self.register.columns}
        return found | {"status": Column("Status", tag, order="state")} if self.register.has_field("state") else found
