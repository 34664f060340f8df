"""Buttons in the admin. Each is a form in front of a service; no screen edits a record directly."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from portal.accounts.roles import Actor, Roles
from portal.pages.forms import Form
from portal.pages.submitting import Done
from portal.workflow.transitions import Transition, is_open

Method = TypeVar("Method", bound=Callable[..., str | Done])
When = Callable[[Any, Actor], object]


@dataclass(frozen=True)
class Action:
    label: str
    roles: Roles
    # With None, the button acts at once.
    form: type[Form] | None
    on_record: bool
    intro: str = ""
    # Only hides the button. The service is what refuses.
    when: When | None = None
    main: bool = False
    # Rarely needed, so shown as a link below the buttons.
    minor: bool = False
    then: Literal["record", "list"] = "record"
    # Extra keywords for the form, worked out from the record.
    form_options: Callable[[Any], dict[str, Any]] | None = None
    template: str = "pages/form.html"
    # Whom it stops, worked out from the record and shown first on its page.
    effect: Callable[[Any], str] | None = None
    # It has no button: the record's page holds its form, as `form`.
    is_inline: bool = False
    # It takes something away or is hard to undo, so it stands apart from the other buttons, in red.
    dangerous: bool = False

    @property
    def has_form(self) -> bool:
        return self.form is not None

    def is_offered(self, record: Any, by: Actor) -> bool:
        return by.role in self.roles and (self.when is None or bool(self.when(record, by)))


def record_action(label: str, roles: Roles, form: type[Form] | None, **more: Any) -> Callable[[Method], Method]:
    """The method gets the record, the actor and the form's fields, and returns what to tell the user.

    If it has a `version` parameter, that gets the version of the record that the user was looking at.
    """
    return _attach(Action(label, roles, form, on_record=True, **more))


def service_action(
    label: str, roles: Roles, form: type[Form] | None, service: Callable[..., object], done: str, **more: Any
) -> Any:
    """A record action that hands the record and the form's fields straight to a service."""

    def act(screen: object, record: Any, by: Actor, version: int | None, **fields: Any) -> str:
        if "version" in inspect.signature(service).parameters:
            fields["version"] = version
        service(record, **fields, by=by)
        return done

    return record_action(label, roles, form, **more)(act)


def list_action(label: str, roles: Roles, form: type[Form], **more: Any) -> Callable[[Method], Method]:
    """The method gets the actor and the form's fields, and returns what to tell the user."""
    return _attach(Action(label, roles, form, on_record=False, then="list", **{"main": True, **more}))


def while_open(transition: Transition) -> When:
    return lambda record, by: is_open(transition, record)


def _attach(action: Action) -> Callable[[Method], Method]:
    def attach(method: Method) -> Method:
        vars(method)["staff_action"] = action
        return method

    return attach
