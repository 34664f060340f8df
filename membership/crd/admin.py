import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse

from membership.crd import attribution, fetching, services
from membership.crd.forms import LoadForm, LookupForm, ResolveForm, ResumeForm
from membership.crd.models import UNRESOLVED, Code, CrdRecord, Discrepancy, Fetcher, Lookup, State
from portal import wording
from portal.accounts.access import actor_of
from portal.accounts.roles import DECIDERS, Actor
from portal.information_requests.forms import AskForm
from portal.pages.forms import PickForm
from portal.pages.tags import tag
from portal.staff.actions import Action, list_action, service_action, while_open
from portal.staff.records import Button, Queue, RecordAdmin, choice_filter
from registration.exams.models import ExamResult
from registration.people import screens

MOST_VALUES_SHOWN = 2000


def _suggested_request(discrepancy: Discrepancy) -> dict[str, Any]:
    """Without what is on file, which can come from another firm."""
    shown = "; ".join(discrepancy.in_crd.splitlines())
    message = f"BrokerCheck differs from the exchange's record of {discrepancy.about} ({discrepancy.label}). "
    return {"initial": {"message": f"{message}It shows: {shown}. Please correct the record, or explain."}}


def _confirmed(_: object) -> dict[str, Any]:
    keys = [each.pk for each in islice(services.confirmed_passes(), PickForm.MOST)]
    options = screens.to_verify(ExamResult)
    return options | {"offered": options["offered"].filter(pk__among=keys)}


class CrdAdmin(RecordAdmin[Any]):
    list_footer_template = "crd/footer.html"

    def list_context(self, request: HttpRequest) -> dict[str, Any]:
        return {"fetcher": Fetcher.load() if fetching.is_on() else None, **attribution.CONTEXT}

    def detail_context(self, request: HttpRequest, record: Any) -> dict[str, Any]:
        return dict(attribution.CONTEXT)

    def _buttons(self, request: HttpRequest, record: Any) -> list[Button]:
        buttons, load = super()._buttons(request, record), Action("Load answers", DECIDERS, LoadForm, on_record=False)
        is_offered = not record and load.is_offered(None, actor_of(request))
        return [Button(load, reverse("load-crd")), *buttons] if is_offered else buttons


@admin.register(Discrepancy)
class DiscrepancyAdmin(CrdAdmin):
    group = "Oversight"
    opens_on = "open"
    list_display = ["what", "who", "ours", "theirs", "status", "found_on"]
    list_filter = [
        choice_filter(
            "show",
            open=("Open", lambda rows, by: rows.filter(state=State.OPEN)),
            barred=("Bars and suspensions", lambda rows, by: rows.filter(state__in=UNRESOLVED, code=Code.BARRED)),
            asked=("Waiting on the firm", lambda rows, by: rows.filter(state=State.REQUESTED)),
            closed=("Resolved or closed", lambda rows, by: rows.exclude(state__in=UNRESOLVED)),
        )
    ]
    list_select_related = ["association", "firm"]
    number_search_fields = ["person__crd", "firm__crd"]
    search_fields = ["association__first_name", "association__last_name", "firm__name"]
    ordering = ["rank", "pk"]
    body_template = "crd/discrepancy.html"
    empty_text = "No difference from BrokerCheck has been found. Load its answers to compare."

    @admin.display(description="discrepancy")
    def what(self, discrepancy: Discrepancy) -> str:
        return discrepancy.label

    @admin.display(description="about")
    def who(self, discrepancy: Discrepancy) -> str:
        return f"{discrepancy.association}, {discrepancy.firm}" if discrepancy.association else str(discrepancy.firm)

    @admin.display(description="on file")
    def ours(self, discrepancy: Discrepancy) -> str:
        return _on_one_line(discrepancy.on_file)

    @admin.display(description="BrokerCheck shows")
    def theirs(self, discrepancy: Discrepancy) -> str:
        return _on_one_line(discrepancy.in_crd)

    def status(self, discrepancy: Discrepancy) -> str:
        return tag(discrepancy)

    def queues(self, request: HttpRequest) -> list[Queue]:
        barred = self.queue(request, "bars or suspensions in CRD", "barred")._replace(is_urgent=True)
        return [*([barred] if barred.size else []), self.queue(request, "CRD discrepancies", "open")]

    ask = service_action(
        "Send to the firm",
        DECIDERS,
        AskForm,
        services.request,
        "The firm has been asked.",
        when=while_open(Discrepancy.request),
        form_options=_suggested_request,
        intro="The firm's filers and administrators get your message, and nothing else from this page.",
        main=True,
    )
    resolve = service_action(
        "Resolve",
        DECIDERS,
        ResolveForm,
        services.resolve,
        "Resolved.",
        when=while_open(Discrepancy.resolve),
        intro="This changes nobody's authority. It comes back only if the facts on either side change.",
    )

    @list_action(
        "Verify confirmed passes",
        DECIDERS,
        PickForm,
        form_options=_confirmed,
        intro="BrokerCheck shows each of these passes on the day that the firm reported, under the name that it filed.",
        main=False,
    )
    def verify_confirmed(self, by: Actor, chosen: list[ExamResult]) -> str:
        services.verify_confirmed(chosen, by=by)
        return f"{wording.counted(len(chosen), 'report')} verified."


@admin.register(CrdRecord)
class CrdRecordAdmin(CrdAdmin):
    group = "Oversight"
    opens_on = "current"
    list_display = ["__str__", "kind", "retrieved_on"]
    list_filter = [
        choice_filter(
            "show",
            current=("Current", lambda rows, by: rows.filter(is_current=True)),
            earlier=("Earlier", lambda rows, by: rows.filter(is_current=False)),
        )
    ]
    number_search_fields = ["crd"]
    search_fields = ["name"]
    ordering = ["-pk"]
    has_timeline = False
    body_template = "crd/record.html"
    empty_text = "No answer has been loaded or fetched yet."

    def get_queryset(self, request: HttpRequest) -> QuerySet[CrdRecord]:
        return super().get_queryset(request).defer("content")

    def detail_context(self, request: HttpRequest, record: CrdRecord) -> dict[str, Any]:
        others = self.get_queryset(request).filter(kind=record.kind, crd=record.crd).exclude(pk=record.pk)
        values = list(islice(_flattened(record.data or {}), MOST_VALUES_SHOWN))
        context = {"others": others.order_by("-retrieved_on", "-pk")[:50], "values": values}
        return context | {"is_cut_short": len(values) == MOST_VALUES_SHOWN, **attribution.CONTEXT}


@admin.register(Lookup)
class LookupAdmin(CrdAdmin):
    group = "Oversight"
    list_display = ["__str__", "cause", "status", "requested_at", "failure"]
    list_filter = [
        choice_filter(
            "show",
            waiting=("Queued", lambda rows, by: rows.filter(finished_at=None)),
            failed=("Failed", lambda rows, by: rows.filter(finished_at__isnull=False, record=None)),
        )
    ]
    number_search_fields = ["crd"]
    search_fields = ["firm__name"]
    ordering = ["-pk"]
    facts = ["cause", "firm", "requested_at", "attempts", "failure", "finished_at"]
    body_template = "crd/lookup.html"
    empty_text = "Nothing has been fetched."

    def status(self, lookup: Lookup) -> str:
        return tag(lookup.state)

    def detail_context(self, request: HttpRequest, record: Lookup) -> dict[str, Any]:
        return self.list_context(request)

    @list_action("Fetch a record", DECIDERS, LookupForm, when=lambda _, by: fetching.is_on(), main=False)
    def fetch(self, by: Actor, kind: str, crd: int) -> str:
        fetching.ask(kind=kind, crd=crd, by=by)
        return "It is next in the queue."

    @list_action("Resume fetching", DECIDERS, ResumeForm, when=lambda _, by: Fetcher.load().stopped_by_id)
    def resume(self, by: Actor, reason: str) -> str:
        fetching.resume(reason, by=by)
        return "Fetching goes on."


def _on_one_line(text: str) -> str:
    line = "; ".join(text.splitlines())
    return line if len(line) <= 120 else f"{line[:119]}…"


def _flattened(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    """Every value with its place, so that keys which nobody has seen before are shown too."""
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _flattened(child, f"{path} / {key}" if path else str(key))
    else:
        yield path, value if isinstance(value, str) else json.dumps(value)
