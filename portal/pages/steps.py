"""Long forms as steps. Whatever was typed is saved, right or wrong, and judged afresh on each look."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.db import models
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect, render

from portal import clock, wording
from portal.pages import keeping
from portal.pages.forms import Form, Section, sometimes
from portal.refusals import Refusal, Stale
from portal.workflow.idempotency import fingerprint

# Fields whose names start so take something out of the draft, once, and only when a Save button is pressed.
DROP = "drop_"

# A step's fields as they were typed.
Typed = dict[str, Any]


class Status(models.TextChoices):
    NOT_STARTED = "not_started", "Not started"
    STARTED = "started", "Incomplete"
    COMPLETE = "complete"


class StepForm(Form):
    intro = ""
    # It holds what a page's script sent while someone was still typing.
    is_autosaved = False
    # The field below which a script puts the warnings, so that they appear where the user is typing.
    warns_after = ""

    def warnings(self) -> list[str]:
        """What the answers will lead to that the user may not expect. The step shows it as soon as they are saved."""
        return []

    def typed(self) -> Typed:
        given = {name: self[name].data for name, each in self.fields.items() if not isinstance(each, forms.FileField)}
        return {name: _storable(value) for name, value in given.items() if value}

    @contextmanager
    def showing_refusals(self) -> Iterator[None]:
        """For storing a file once the answers are saved: one that is refused costs neither them nor the other files."""
        try:
            yield
        except Refusal as refusal:
            self.add_refusal(refusal)

    def require(self, *names: str) -> None:
        """For fields that only some answers make necessary."""
        for name in names:
            if not self.cleaned_data.get(name) and name not in self.errors:
                self.add_error(name, self.fields[name].error_messages["required"])


class EntriesForm(StepForm):
    """A list of like entries, with room for a few more. It needs no JavaScript."""

    noun: str
    required_columns: tuple[str, ...] = ()
    MOST, SPARE = 60, 2

    def columns(self) -> dict[str, forms.Field]:
        raise NotImplementedError

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        given = self.data if self.is_bound else self.initial
        numbers = (re.search(r"_(\d{1,2})$", name) for name in given if given.get(name))
        filled = max((int(match[1]) for match in numbers if match), default=1)
        self.sections = []
        for number in range(1, min(filled + self.SPARE, self.MOST) + 1):
            row = {f"{name}_{number}": field for name, field in self.columns().items()}
            for name, field in row.items():
                if name.rpartition("_")[0] in self.required_columns:
                    sometimes(field)
            self.fields |= row
            title = f"{self.noun.capitalize()} {number}" if number <= filled else f"Add {self.noun} {number}"
            self.sections.append(Section(title, list(row), folded=number > filled))

    def clean(self) -> None:
        for number, section in enumerate(self.sections, 1):
            if any(self[name].data for name in section.names):
                self.require(*(f"{column}_{number}" for column in self.required_columns))

    def entries(self) -> list[dict[str, Any]]:
        rows = (
            {name.rpartition("_")[0]: self.cleaned_data[name] for name in section.names if self.cleaned_data.get(name)}
            for section in self.sections
        )
        return [row for row in rows if row]

    @staticmethod
    def spread(entries: list[Mapping[str, Any]]) -> Typed:
        return {f"{name}_{number}": value for number, entry in enumerate(entries, 1) for name, value in entry.items()}


@dataclass
class Step:
    key: str
    title: str
    make_form: Callable[..., StepForm]
    # None until the step has been saved.
    saved: Typed | None

    @cached_property
    def form(self) -> StepForm:
        """Bound to the saved answers, and checked."""
        form = self.make_form(self.saved or {})
        form.is_valid()
        return form

    @property
    def status(self) -> Status:
        if self.saved is None:
            return Status.NOT_STARTED
        return Status.STARTED if self.form.errors else Status.COMPLETE


def require_unchanged(saved: Typed | None, seen: str | None, typed: Typed) -> None:
    """Refuse to overwrite what a colleague, or another tab, saved since this page was opened."""
    if seen is not None and seen != fingerprint(saved) and saved != typed:
        raise Stale.because(
            "stale",
            "This step was changed elsewhere after you opened it, so your answers below were not saved. "
            "Open it in a new tab to see the other answers, or save again to replace them.",
        )


def step_page(
    request: HttpRequest,
    step: Step,
    save: Callable[[StepForm, str | None], object],
    *,
    reload: Callable[[], Step],
    onward: Callable[[], str],
    initial: Typed | None = None,
    chosen: Typed | None = None,
    back: str,
    template: str = "pages/step.html",
    autosaves: bool = True,
    exits: Mapping[str, str] | None = None,
    **context: Any,
) -> HttpResponse:
    """`save` stores the form's typed answers, given the fingerprint of the step as it was opened.

    `initial` fills a step that was never saved, and `chosen` is shown over whatever was.
    Turn `autosaves` off where saving does more than keep the answers, as when it signs or voids a signature.
    `exits` gives, by a button's value of `go`, where it leads once the step is saved, complete or not.
    """
    if request.method == "POST" and keeping.background_job(request):
        return _autosave(request, step, save if autosaves else None, reload)
    form = keeping.form_for(request, step.make_form)
    status, was_saved = 200, False
    if request.method == "POST":
        form.is_valid()
        try:
            save(form, request.POST.get("version"))
        except Refusal as refusal:
            form.add_refusal(refusal)
            keeping.keep_files(request, form)
            step, status = reload(), refusal.status
        else:
            keeping.forget(request)
            step, go = reload(), request.POST.get("go")
            # A file that was refused is not in the draft, so the user must hear of it before going on.
            if not any(each.errors for each in form if isinstance(each.field, forms.FileField)):
                if go == "later":
                    messages.success(request, "Saved. You can finish it later.")
                if address := {"more": request.path, "later": back, **(exits or {})}.get(go or ""):
                    return redirect(address)
                if not form.errors:
                    return redirect(onward())
            form, status, was_saved = _as_now_saved(form, step), 400, True
    elif "check" in request.GET and not form.is_restored:
        form = step.form
    elif not form.is_restored:
        form = step.make_form(initial=(step.saved or initial or {}) | (chosen or {}))
    context |= {"form": form, "title": step.title, "intro": form.intro, "back": back, "was_saved": was_saved}
    context |= {"has_entries": isinstance(form, EntriesForm), "autosaves": autosaves, "warnings": step.form.warnings()}
    context["version"] = (form.is_restored and form.data.get("version")) or fingerprint(step.saved)
    return render(request, template, context, status=status)


def _autosave(
    request: HttpRequest, step: Step, save: Callable[[StepForm, str | None], object] | None, reload: Callable[[], Step]
) -> JsonResponse:
    if not save:
        return JsonResponse({"message": "This step is saved only when you press a Save button."}, status=409)
    form = step.make_form(_without_drops(request.POST))
    form.is_autosaved = True
    form.is_valid()
    try:
        save(form, request.POST.get("version", ""))
    except Refusal as refusal:
        return JsonResponse({"message": f"Not saved. {refusal}"}, status=refusal.status)
    step = reload()
    message = f"Saved as a draft on {wording.moment(clock.local(clock.now()))}."
    return JsonResponse({"message": message, "version": fingerprint(step.saved), "warnings": step.form.warnings()})


def _as_now_saved(posted: StepForm, step: Step) -> StepForm:
    """The posted form with its errors, made again so that it lists the files that the draft now holds."""
    form = step.make_form(_without_drops(posted.data))
    form.errors.clear()
    form.errors.update({name: errors for name, errors in posted.errors.items() if not name.startswith(DROP)})
    return form


def _without_drops(data: Any) -> QueryDict:
    rest: QueryDict = data.copy()
    for name in [name for name in rest if name.startswith(DROP)]:
        del rest[name]
    return rest


def _storable(value: Any) -> Any:
    if isinstance(value, list):
        return [_storable(each) for each in value]
    # PostgreSQL cannot hold these two. The replacement character shows where they were.
    return re.sub("[\x00\ud800-\udfff]", "\ufffd", value) if isinstance(value, str) else value
