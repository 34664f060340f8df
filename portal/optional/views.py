"""The pages of every module. Staff use the same forms, and read the records in the admin."""

from typing import Any

from django.db.models import Model
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from portal import extension_points
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FIRM_USERS, INDIVIDUALS
from portal.audit import trail
from portal.optional import declaring, showing
from portal.optional.declaring import Action, OptionalModule
from portal.optional.table import Records
from portal.pages.forms import CrdField
from portal.pages.submitting import Done, form_page, version_seen
from portal.pages.tags import staff_url
from portal.refusals import NotFound


@allow(FIRM_USERS | INDIVIDUALS)
def overview(request: HttpRequest) -> HttpResponse:
    if not (modules := declaring.offered(actor_of(request))):
        raise NotFound.because("not_in_rulebook", "The exchange's rulebook provides for nothing more.")
    groups: dict[str, list[OptionalModule]] = {"The firm": [], "People": []}
    for each in sorted(modules, key=lambda each: each.title):
        groups.setdefault(each.group or ("People" if each.about == "person" else "The firm"), []).append(each)
    return render(
        request, "optional/overview.html", {"groups": {title: found for title, found in groups.items() if found}}
    )


def listing(module: OptionalModule, request: HttpRequest) -> HttpResponseBase:
    declaring.require_entry(module.entry)
    actor = actor_of(request)
    if actor.is_staff:
        return redirect(module.list_url(actor))
    context = {"module": module, "links": showing.links(module, module.starts, None, actor)}
    return Records(request, module).response("optional/list.html", context)


def detail(module: OptionalModule, request: HttpRequest, pk: int) -> HttpResponse:
    declaring.require_entry(module.entry)
    actor = actor_of(request)
    record = get_object_or_404(module.records(actor), pk=pk)
    if actor.is_staff:
        return redirect(staff_url(record))
    context = {
        "record": record,
        "body_template": module.body_template,
        "events": trail.of(record),
        "links": showing.links(module, module.actions, record, actor),
        "back": module.list_url(actor),
        "back_label": module.title,
    }
    page = "optional/shared.html" if module.about == "exchange" else "pages/record.html"
    return render(request, page, context | showing.record_context(module, record, actor))


def action_page(module: OptionalModule, action: Action, request: HttpRequest, pk: int | None = None) -> HttpResponse:
    declaring.require_entry(module.entry)
    declaring.require_entry(action.entry)
    actor, form = actor_of(request), action.page_form or action.form
    record = get_object_or_404(module.records(actor), pk=pk) if pk is not None else None
    version = version_seen(request) or getattr(record, "version", None)
    if action.for_firm and not actor.firm_id:
        form = type(
            form.__name__, (form,), {"firm_crd": CrdField(label="Firm's CRD number"), "field_order": ["firm_crd"]}
        )

    def page_for(each: Any) -> str:
        if type(each) not in extension_points.optional_modules:
            return module.list_url(actor)
        return staff_url(each) if actor.is_staff else declaring.path_of(each)

    def run(**fields: Any) -> Done:
        result = action.run(record, fields, actor, version)
        shown = result if isinstance(result, Model) else record
        return Done(page_for(shown), result if isinstance(result, str) else action.done)

    # A link from a person's or a firm's page fills in their numbers.
    numbers = {name: request.GET[name] for name in ("firm_crd", "individual_crd") if name in request.GET}
    initial = numbers | {name: getattr(record, name) for name in action.prefilled}
    return form_page(
        request,
        form,
        run,
        form_options={"initial": initial, **action.form_options(record)},
        title=action.label,
        caption=str(record or module.title),
        intro=action.intro,
        button=action.label,
        dangerous=action.dangerous,
        back=page_for(record),
        version=version,
    )
