"""Opening a draft at the step that puts something right, with what is known filled in."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from portal import clock
from portal.accounts.access import actor_of, allow
from portal.accounts.roles import FILERS
from portal.next_steps import Button, button
from registration.drafts import services
from registration.drafts.models import Kind
from registration.drafts.plan import Plan
from registration.people.models import Association, Title


def amending(label: str, association_id: int, **where: object) -> Button:
    """`where` is a `step` to open, or each `title` to add."""
    return button(label, "amend-u4", association_id, is_post=True, **where)


@allow(FILERS)
@require_POST
def amend(request: HttpRequest, pk: int) -> HttpResponse:
    by = actor_of(request)
    draft = services.start(Kind.AMENDMENT, by=by, association=get_object_or_404(Association, pk=pk))
    plan, step = Plan(draft), request.GET.get("step", "")
    if titles := _titles(request):
        role = plan.answers["role"]
        services.save_step(draft, "role", role | {"titles": sorted({*role.get("titles", ()), *titles})}, by=by)
        return redirect("draft-review", draft.pk)
    return redirect("draft-step", draft.pk, step) if step in plan.steps else redirect("draft", draft.pk)


@allow(FILERS)
@require_POST
def new_principal(request: HttpRequest) -> HttpResponse:
    preset = {"categories": clock.book().principal_categories()[:1], "titles": _titles(request)}
    return redirect("draft", services.start(Kind.SHORT, by=actor_of(request), preset=preset).pk)


def _titles(request: HttpRequest) -> list[str]:
    return [each for each in Title.values if each in request.GET.getlist("title")]
