"""An optional module is a kind of record that only some rulebooks have.

One declaration gives it its pages for firms, its admin screen and its API resource, so that the three offer the
same actions to the same roles. All three are absent while the book lacks the module's entry.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from django.db.models import Model, Q, QuerySet
from django.urls import reverse
from django.utils.text import capfirst

from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import FIRM_USERS, OVERSEERS, Actor, Roles
from portal.extension_points import optional_modules
from portal.pages.forms import Form
from portal.refusals import Invalid, NotFound
from portal.staff.actions import When


@dataclass(frozen=True)
class Action:
    """A form in front of a service. The service gets the record, if there is one, and the form's fields."""

    name: str
    label: str
    roles: Roles
    service: Callable[..., Any]
    form: type[Form] = Form
    done: str = "Done."
    intro: str = ""
    # Only hides the button. The service is what refuses.
    when: When | None = None
    # A rulebook entry that it needs besides the module's.
    entry: str = ""
    # It starts a record for a firm: the service gets `firm`, which staff name by its CRD number.
    for_firm: bool = False
    # It starts several records, and its service returns them as a list.
    is_many: bool = False
    # Fields of the form that start with what the record holds.
    prefilled: Sequence[str] = ()
    # Where the page asks for more than the API does: its form, and that form's keywords for a record.
    page_form: type[Form] | None = None
    form_options: Callable[[Any], dict[str, Any]] = field(default=lambda record: {})
    # It takes something away or is hard to undo, so it stands apart from the other buttons, in red.
    dangerous: bool = False

    @property
    def slug(self) -> str:
        return self.name.replace("_", "-")

    def is_offered(self, record: Any, by: Actor) -> bool:
        is_in_book = not self.entry or clock.book().has(self.entry)
        return is_in_book and by.role in self.roles and (self.when is None or bool(self.when(record, by)))

    def run(self, record: Model | None, fields: dict[str, Any], by: Actor, version: int | None) -> Any:
        require_entry(self.entry)
        if self.for_firm:
            fields["firm"] = _firm(fields.pop("firm_crd", None), by)
        if "version" in inspect.signature(self.service).parameters:
            fields["version"] = version
        return self.service(*([record] if record else []), **fields, by=by)


@dataclass(frozen=True, eq=False)
class OptionalModule:
    model: type[Model]
    # Its address among the pages and in the API.
    route: str
    entry: str
    intro: str
    # Fields and properties, for the record's page and the API.
    shown: Sequence[str]
    # Those of them that lists show.
    columns: Sequence[str]
    readers: Roles = FIRM_USERS | OVERSEERS
    starts: Sequence[Action] = ()
    actions: Sequence[Action] = ()
    # The page on which its records are also listed.
    about: Literal["firm", "person", "exchange"] = "firm"
    # Its heading on the page that lists the modules, if not that of its kind.
    group: str = ""
    # It bears on an application for membership, so that page lists it too.
    is_for_applicants: bool = False
    # What waits for staff, as a tile on the desk.
    waiting: tuple[str, Q] | None = None
    # False where the case that staff take is another record, which the desk lists already.
    is_own_case: bool = True
    # The records that a book without this module could not keep up.
    live: Q | None = None
    # Under each title, records that belong with one of these.
    linked: Callable[[Any], Mapping[str, Iterable[Any]]] = field(default=lambda record: {})
    joined: Sequence[str] = ()
    # What the admin's search looks in, for records that are no firm's.
    search: Sequence[str] = ()
    # The rows that an actor sees, if more than the scope gives.
    rows: Callable[[Actor], QuerySet[Any]] | None = None
    # Its app has written its own admin screen and API resource.
    has_own_screens: bool = False
    # For a record whose page needs more than its facts: the page's body, and what else that is given.
    body_template: str = "optional/body.html"
    context: Callable[[Any, Actor], dict[str, Any]] = field(default=lambda record, actor: {})
    # Its heading among the desk's links.
    desk_group: str = "Other"
    # Its admin screen's address as it was released, if its title has changed since.
    admin_slug: str = ""

    def __post_init__(self) -> None:
        optional_modules[self.model] = self

    @property
    def title(self) -> str:
        return str(capfirst(self.model._meta.verbose_name_plural))

    @property
    def is_in_book(self) -> bool:
        return clock.book().has(self.entry)

    @property
    def citation(self) -> str:
        return str(getattr(clock.book().entry(self.entry), "citation", ""))

    def has_field(self, name: str) -> bool:
        return any(each.name == name for each in self.model._meta.fields)

    def records(self, actor: Actor | None) -> QuerySet[Any]:
        rows = self.rows(actor) if self.rows and actor else self.model._default_manager.all()
        return rows.select_related(*filter(self.has_field, ("firm", "person")), *self.joined)

    def list_url(self, actor: Actor) -> str:
        options = self.model._meta
        return reverse(f"admin:{options.app_label}_{options.model_name}_changelist" if actor.is_staff else self.route)

    def action_url(self, action: Action, record: Model | None = None) -> str:
        return reverse(f"{self.route}-{action.slug}", args=[record.pk] if record else [])


def offered(actor: Actor) -> list[OptionalModule]:
    return [each for each in optional_modules.values() if actor.role in each.readers and each.is_in_book]


def path_of(record: Model) -> str:
    """Its page for a firm or a person."""
    return reverse(f"{optional_modules[type(record)].route}-record", args=[record.pk])


def require_entry(entry: str) -> None:
    if entry and not clock.book().has(entry):
        raise NotFound.because("not_in_rulebook", "The exchange's rulebook does not provide for this.")


def _firm(crd: int | None, by: Actor) -> Firm:
    if not (crd or by.firm_id):
        raise Invalid.because("required", "Enter the firm's CRD number.", "firm_crd")
    if not (firm := Firm.on_record().filter(Q(crd=crd) if crd else Q(pk=by.firm_id or 0)).first()):
        raise NotFound.because("unknown_firm", "No firm with that CRD number is on record.", "firm_crd")
    return firm
