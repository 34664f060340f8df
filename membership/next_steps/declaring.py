"""Short ways to state a record's next steps."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import Model
from django.urls import reverse

from portal import next_steps
from portal.accounts.roles import Actor
from portal.audit import trail
from portal.deadlines.models import Deadline, State
from portal.extension_points import optional_modules
from portal.information_requests import selectors as information_requests
from portal.next_steps import FIRM, Button, Party, Step, steps_for
from portal.pages.tags import staff_url
from portal.staff.records import RecordAdmin


def actions(record: Any, reader: Actor, names: str) -> list[Button]:
    """Of these actions of the record's staff screen or optional module, those on offer to the reader."""
    model, found = type(record), {}
    query = f"?version={record.version}" if hasattr(record, "version") else ""
    if module := optional_modules.get(model):
        offered = (act for act in module.actions if act.is_offered(record, reader))
        found = {
            act.name: Button(act.label, module.action_url(act, record) + query, dangerous=act.dangerous)
            for act in offered
        }
    screen = admin.site.get_model_admin(model) if admin.site.is_registered(model) else None
    for name in names.split() if isinstance(screen, RecordAdmin) else ():
        if (action := getattr(getattr(screen, name, None), "staff_action", None)) and action.is_offered(record, reader):
            url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{name}", args=[record.pk])
            found[name] = Button(action.label, url + query, is_post=not action.has_form, dangerous=action.dangerous)
    return [found[name] for name in names.split() if name in found]


def due_on(record: Model) -> date | None:
    """Its nearest open deadline, or else the last that has passed."""
    rows = list(Deadline.objects.filter(subject_type=trail.type_of(record), subject_id=record.pk))
    ahead, passed = ([e.due_on for e in rows if e.current_state == state] for state in (State.OPEN, State.PASSED))
    return min(ahead) if ahead else max(passed, default=None)


def step(record: Any, reader: Actor, party: Party, text: str, names: str = "") -> Step:
    """With no text, the record's own `next_step`, which its letters use too."""
    return Step(party, text or record.next_step, actions(record, reader, names), due_on(record))


def answering(record: Any, text: str, otherwise: Button) -> Step:
    """For a record about which staff have asked the firm for information."""
    asked = information_requests.open_about(record)
    if not asked:
        return Step(FIRM, text, [otherwise])
    return Step(FIRM, text, [Button("Answer the exchange", asked.path)], asked.due_on)


def by_state(*models: type[Model], **waits: tuple[Party, str, str]) -> None:
    """For records whose state says it all: by state, the party, the text and the names of the actions."""
    table: Mapping[str, tuple[Party, str, str]] = waits

    @steps_for(*models)
    def steps(record: Any, reader: Actor) -> Iterator[Step]:
        if record.state in table:
            yield step(record, reader, *table[record.state])


def elsewhere(record: Model, reader: Actor, label: str = "Review it") -> Iterator[Step]:
    """Its steps on another record's page. Staff go to it first, since they decide on what its page shows."""
    for each in next_steps.of(record, reader):
        buttons = [Button(label, staff_url(record))] if reader.is_staff and each.buttons else each.buttons
        yield replace(each, text=f"{record}. {each.text}", buttons=buttons)
