from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS
from portal.audit import trail
from portal.information_requests import replying, selectors, subjects
from portal.information_requests.forms import ReplyForm
from portal.information_requests.models import InformationRequest
from portal.lists.columns import Column
from portal.lists.listing import Listing
from portal.pages.submitting import Done, form_page, version_seen
from portal.pages.tags import tag


class Requests(Listing):
    title = "Requests for information"
    empty_text = "The exchange has not asked your firm for anything."

    def rows(self) -> Any:
        return InformationRequest.objects.order_by("-pk")

    def columns(self) -> dict[str, Column]:
        return {
            "about": Column("About", "about", link=lambda each: each.path),
            "asked": Column("Asked", "requested_on", order="requested_on"),
            "due": Column("Due", "due_on", order="due_on"),
            "status": Column("Status", "state_label", html=tag),
        }


@allow(FILERS)
def requests(request: HttpRequest) -> Any:
    return Requests(request).response("information_requests/list.html", {})


@allow(FILERS)
def reply(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(selectors.with_items(InformationRequest.objects.all()), pk=pk)
    kind, by = subjects.kind_of(record), actor_of(request)
    subject_page = kind.page(subjects.subject_of(record)) if kind.page else ""

    def act(replies: dict[int, replying.Reply], is_draft: bool) -> Done:
        if is_draft:
            replying.save(record, replies, by=by, version=version_seen(request))
            return Done(record.path, "Saved. The exchange does not have your answers yet.")
        if replying.answer(record, replies, by=by, version=version_seen(request)):
            return Done(record.path, "The exchange has your answer.")
        return Done(subject_page, "Your answers are saved, but not sent. This page says what is still needed.")

    context: dict[str, Any] = {"record": record, "events": trail.of(record), "subject_page": subject_page, "kind": kind}
    if request.method != "POST" and record.state != "open":
        return render(request, "information_requests/request.html", context)
    return form_page(
        request,
        ReplyForm,
        act,
        form_options={"asked": record},
        template="information_requests/request.html",
        **context,
    )
