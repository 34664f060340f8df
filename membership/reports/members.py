from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Count, Q, QuerySet

from membership.reports.members_api import activity_of, address_of, class_of, members_on, phone_of
from membership.reports.report import Report
from membership.standing.models import ADMITTED, Membership, Standing
from portal import clock, wording
from portal.key_facts import KeyFact
from portal.lists.columns import Column
from portal.lists.filters import Filter, choice, day_field
from portal.pages.tags import staff_url, tag
from portal.staff.listing import firm_filter


class MembersReport(Report):
    slug, title = "members", "Members as of a day"
    about = (
        "The columns of Form 1's Exhibit M, with suspended members included. "
        "Names and contact details are those on file today."
    )
    empty_text = "There were no members on this day."

    @property
    def day(self) -> date:
        return self.asked.get("on") or clock.today()

    def rows(self) -> QuerySet[Membership]:
        return members_on(self.day).order_by("firm__name", "pk")

    def filters(self) -> dict[str, Filter]:
        return {
            "on": Filter(day_field("As of")),
            "firm": firm_filter(),
            "standing": choice("Standing on that day", [(each, each.label) for each in ADMITTED], "standing_then"),
        }

    def columns(self) -> dict[str, Column]:
        return {
            "name": Column("Name", "firm.name", link=staff_url, order="firm__name"),
            "admitted_on": Column("Date admitted", "admitted_on", order="admitted_on"),
            "address": Column("Address", address_of),
            "phone": Column("Phone", phone_of, wraps=False),
            "activity": Column("Type of activity", activity_of),
            "class": Column("Class of membership", class_of),
            "crd": Column("CRD number", "firm.crd", order="firm__crd"),
            "standing": Column("Standing", lambda row: tag(Standing(row.standing_then)), order="standing_then"),
            # So that a file says which day it is of.
            "as_of": Column("As of", lambda row: self.day),
            "sec_number": Column("SEC number", "firm.sec_number", shown=False),
            "mpids": Column("MPIDs", lambda row: row.details.get("mpids"), shown=False),
            "dea": Column("Examining authority", lambda row: row.details.get("examining_authority"), shown=False),
        }

    @cached_property
    def _counts(self) -> dict[str, Any]:
        given = Q(*(Q((f"details__{name}__regex", r"\S")) for name in ("address", "contact_phone", "activity")))
        return dict(self.matching().aggregate(all=Count("pk"), complete=Count("pk", filter=given)))

    @property
    def key_fact(self) -> KeyFact | None:
        forecast = ", if nobody acts before then" if self.day > clock.today() else ""
        return KeyFact(f"{wording.counted(self._counts['all'], 'member')} on {wording.day(self.day)}{forecast}")

    @property
    def warning(self) -> str:
        lacking = self._counts["all"] - self._counts["complete"]
        text = f"An address, a phone or a type of activity is not on file for {wording.counted(lacking, 'member')}."
        return f"{text} Open the firm and change its details, or import them." if lacking else ""
