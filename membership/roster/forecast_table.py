"""The forecast as a list: what will happen to whom, and what would prevent it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.html import format_html

from membership.roster import forecast as losses
from membership.roster import loading
from membership.roster.forecast import Loss
from portal import clock, wording
from portal.lists.columns import Column
from portal.lists.filters import Filter, FilterForm, day_field
from portal.lists.listing import Listing
from portal.pages.forms import CrdField
from portal.pages.tags import cite, staff_url
from registration.exams.models import exam_name

# By the status that the registration will have, or else by what stops the person.
FUTURE = {
    "ce": "Will go inactive unless CE is completed by {last_day}.",
    "fingerprints": "Will go inactive unless fingerprints are on file by {last_day}.",
    "military": "Will be inactive while on military duty.",
    "lapsed": "The registration will lapse.",
    "exam": "The registration will lapse unless they pass {exam} by {last_day}.",
    "suspended": "Will be suspended.",
    "terminated": "The registration will end.",
    "revoked": "The registration will be revoked.",
    "exempt": "Will be exempt from registration.",
    "stay": "The SEC's stay will end.",
    "not_sponsored": "The sponsorship under which they trade will end.",
    "firm_suspended": "The firm will be suspended.",
    "firm": "The firm's membership will end.",
}


@dataclass(frozen=True)
class Line:
    loss: Loss
    who: Any

    @property
    def outlook(self) -> str:
        last_day = wording.day(self.loss.on - losses.DAY)
        sentence = FUTURE.get(self.loss.cause)
        return sentence.format(last_day=last_day, exam=exam_name(self.loss.exam)) if sentence else self.loss.why


class WithinReach(FilterForm):
    def clean(self) -> None:
        super().clean()
        if (self.cleaned_data.get("until") or date.min) > (furthest := clock.today() + losses.FURTHEST):
            self.add_error("until", f"The forecast runs through {wording.day(furthest)}.")


class Forecast(Listing):
    title = "Forecast"
    empty_text = "If nothing changes, nobody will lose the right to trade or supervise in the next year."
    form_class = WithinReach

    def filters(self) -> dict[str, Filter]:
        found = {"since": Filter(day_field("From")), "until": Filter(day_field("Through"))}
        firm = Filter(CrdField(label="Firm's CRD number", required=False))
        return found | {"firm_crd": firm} if self.actor.is_staff else found

    def rows(self) -> list[losses.Key]:
        return losses.keys_ahead(self.asked["since"], self.asked["until"], self.asked.get("firm_crd"))

    def load(self, records: Sequence[losses.Key]) -> list[Line]:
        found = {
            (x.on, x.association_id): Line(x, who) for x, who in losses.with_people(losses.explained(sorted(records)))
        }
        return [found[key] for key in records if key in found]

    def columns(self) -> dict[str, Column]:
        found = {
            "name": Column("Name", "who", link=self._page),
            "crd": Column("CRD number", "who.person.crd", below="name"),
            **({"firm": Column("Firm", "who.firm")} if self.actor.is_staff else {}),
            "on": Column("Starting", "loss.on", order=lambda key: key),
            "loses": Column("Will not be able to", lambda line: " or ".join(line.loss.authorities).capitalize()),
            "why": Column("If nobody acts", "outlook"),
            "rule": Column("Rule", lambda line: cite(line.loss.citation), below="why"),
        }
        if self.actor.is_filer:
            found["action"] = Column("Action", self._action, exported=False, needs=_load_ce)
        return found

    def _page(self, line: Line) -> str:
        return staff_url(line.who) if self.actor.is_staff else reverse("person", args=[line.who.pk])

    def _action(self, line: Line) -> str:
        who, cause = line.who, line.loss.cause
        if cause == "ce" and who.is_ce_reported:
            return "Reported. The exchange verifies it next."
        if cause == "ce" and who.ce_stage == "later":  # a completion before then would not count
            return f"Report CE once the window opens on {wording.day(who.ce.opens_on)}."
        if cause == "ce":
            label, url = "Report CE", reverse("report-completion", args=[who.pk])
        elif cause == "exam":
            label, url = "Report a pass", reverse("report-exam", args=[who.pk])
        elif cause == "fingerprints":
            label, url = "Record fingerprints", f"{reverse('fingerprints-record')}?individual_crd={who.person.crd}"
        elif cause.startswith("firm"):
            label, url = "Review the membership", reverse("firm")
        else:
            label, url = "Review their record", self._page(line)
        return format_html(
            '<a class="button quiet" href="{}">{}<span class="unseen"> for {}</span></a>', url, label, who
        )


def _load_ce(lines: Sequence[Line]) -> None:
    loading.ce([line.who for line in lines])
