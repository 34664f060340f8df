"""Where higher apps take part in this layer's work. `ExtensionPoint` gives the order of receivers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from portal.extending import ExtensionPoint

if TYPE_CHECKING:
    from typing import Any

    from django.db.models import Model
    from django.http import HttpRequest

    from portal.accounts.models import User
    from portal.accounts.roles import Actor
    from portal.deadlines.sweep import CatchUp
    from portal.desk.cases import CaseKind
    from portal.information_requests.subjects import SubjectKind
    from portal.letters.catalog import Template
    from portal.lists.columns import Column
    from portal.menu import Entry
    from portal.next_steps import Step
    from portal.notices.models import Mail
    from portal.operations.gauges import Gauge
    from portal.optional.declaring import OptionalModule
    from portal.rulebook import Rulebook
    from portal.staff.panels import Panel
    from portal.switching.statuses import Status
    from portal.workflow.transitions import Move
    from portal.worklist.closing import Ending

# Before `seatbook sweep` applies deadlines, to finish pending work such as batches.
sweep_starting: ExtensionPoint[[], object] = ExtensionPoint()
# After a thorough sweep, to do work that otherwise waits for a timer of its own.
sweep_finished: ExtensionPoint[[], object] = ExtensionPoint()
# After each run of the mail queue, with whether the mail server was down.
mail_attempted: ExtensionPoint[[bool], None] = ExtensionPoint()
# When a message is sent after it was reported as not delivered.
mail_sent_late: ExtensionPoint[[Mail], None] = ExtensionPoint()
# When deadlines are read by a role that may not see disclosures. Returns the keys of periods that give one away.
disclosing_periods: ExtensionPoint[[], Iterable[str]] = ExtensionPoint()
# When the feed is read. Returns whether a timer has still to write a change among the records in the caller's scope.
is_feed_behind: ExtensionPoint[[], bool] = ExtensionPoint()
# Before any records are read, for upgrade steps that need today's rules, which a migration cannot call. Each finds
# out whether it has anything to do, and can be interrupted and run again.
finish_upgrade: ExtensionPoint[[], None] = ExtensionPoint()
# As each page is drawn. Returns this user's entries in the main menu. `portal.menu.add` connects a fixed one.
menu_entries: ExtensionPoint[[User], Iterable[Entry]] = ExtensionPoint()
# When the desk is drawn. Returns more of it as HTML, each part with whether it goes above the cases.
desk_sections: ExtensionPoint[[HttpRequest], Iterable[tuple[bool, str]]] = ExtensionPoint()
# When a record's page is drawn, in the reader's scope. Returns who acts next. See `next_steps.steps_for`.
list_next_steps: ExtensionPoint[[Model, Actor], Iterable[Step]] = ExtensionPoint()
# When staff open a record. Returns what another app adds to its page. `panels.add_panels` connects one for a model.
staff_panels: ExtensionPoint[[Model], Iterable[Panel]] = ExtensionPoint()
# When a staff list is drawn. Returns its columns for assignee and age, if its records are cases.
case_columns: ExtensionPoint[[type[Model]], dict[str, Column]] = ExtensionPoint()
# After any transitions are stored, with their records locked. It is sent often, so a receiver must choose in memory.
transitions_performed: ExtensionPoint[[Sequence[Move]], None] = ExtensionPoint()
# Returns a kind of record that a request for information can be about.
request_subjects: ExtensionPoint[[], SubjectKind] = ExtensionPoint()
# When open tasks are checked, or one is shown. Returns, by kind of task, how it closes.
task_endings: ExtensionPoint[[], Mapping[str, Ending]] = ExtensionPoint()
# Before a switch of rulebook. Returns the reasons why the records cannot be kept under this one.
switch_obstacles: ExtensionPoint[[Rulebook], Iterable[str]] = ExtensionPoint()
# Once the new rulebook is in force, to recompute records.
rulebook_switched: ExtensionPoint[[Actor], None] = ExtensionPoint()
# Before and after a switch. Returns the statuses that the stored records give, so that the two can be compared.
list_statuses: ExtensionPoint[[Rulebook], Iterable[Status]] = ExtensionPoint()

# Registries: what apps declare by key, in the file named.

# desk.py: each `CaseKind` that waits for staff, by its model's name.
case_kinds: dict[str, CaseKind] = {}
# wordings.py: each letter's `Template`, by its key.
letter_templates: dict[str, Template] = {}
# optional_module.py: each `OptionalModule`, by its model.
optional_modules: dict[type[Model], OptionalModule] = {}
# wiring.py, with `@gauge`: each figure that operators watch, by its name.
monitored_gauges: dict[str, Gauge] = {}
# wiring.py, with `on_deadline`: by a model's name, the model and what applies its passed deadlines.
deadline_owners: dict[str, tuple[type[Model], CatchUp[Any]]] = {}
