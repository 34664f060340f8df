"""Where higher apps take part in this layer's work. `ExtensionPoint` gives the order of receivers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from django.db.models import Model, Q, QuerySet

from portal.extending import ExtensionPoint

if TYPE_CHECKING:
    from portal.accounts.models import Firm
    from portal.accounts.roles import Actor
    from portal.refusals import Problem, Refusal
    from portal.workflow.date_ranges import DateRange
    from registration.batches.importers import Importer
    from registration.batches.kinds import Kind
    from registration.filings.models import Filing
    from registration.history.facts import Clearance
    from registration.people.models import Registration
    from registration.people.person_records import PersonRecord
    from registration.people.recomputing import Replayed
    from registration.sanctions.models import Sanction

# When people are loaded. Returns the models whose rows belong in a `PersonRecord`, each with the rulebook entry
# without which it has none, or None.
fact_models: ExtensionPoint[[], Mapping[type[Model], str | None]] = ExtensionPoint()
# Next, with the records, to read what they share.
people_loaded: ExtensionPoint[[Sequence[PersonRecord]], None] = ExtensionPoint()
# Before each replay of a person's history. Returns fields of `history.facts.Facts`, which no other receiver gives.
collect_facts: ExtensionPoint[[PersonRecord], Mapping[str, Any]] = ExtensionPoint()
# Likewise, for each registration. Returns the approvals that it needs besides exams, such as a floor pass.
clearances_of: ExtensionPoint[[PersonRecord, Registration], Iterable[Clearance]] = ExtensionPoint()
# When a deficiency is described, with a firm's id. Returns the exams whose pass it has reported, still unverified.
unverified_exams: ExtensionPoint[[PersonRecord, int], Iterable[str]] = ExtensionPoint()
# Before a firm's filings lock any person, to take locks that must come first.
filing_starting: ExtensionPoint[[Firm], None] = ExtensionPoint()
# Next. Returns the refusal of any initial U4 from this firm, or None if it may file one.
check_may_register: ExtensionPoint[[Firm], Refusal | None] = ExtensionPoint()
# With a firm's new filings and the registrations that they ask for, before their people are recomputed.
filings_stored: ExtensionPoint[[Firm, Sequence[Filing], Sequence[Registration], Actor], None] = ExtensionPoint()
# After filings of one firm are stored. Returns, by a filing's key, what its sender should be warned of.
filing_warnings: ExtensionPoint[[Sequence[Filing]], Mapping[int, list[Problem]]] = ExtensionPoint()
# When the review queue is read. Returns a subquery of the firms whose U4s are left out of it.
firms_on_hold: ExtensionPoint[[], QuerySet[Any]] = ExtensionPoint()
# Before bulk approval. Returns a condition on filings that keeps them out of it.
needs_a_look: ExtensionPoint[[], Q] = ExtensionPoint()
# After people's registrations and deadlines are stored, to store what else follows from their histories. A receiver
# that can have the same people recomputed again must be last.
people_recomputed: ExtensionPoint[[Replayed], None] = ExtensionPoint()
# Next, with the registrations whose state has changed.
registrations_changed: ExtensionPoint[[Sequence[Registration]], None] = ExtensionPoint()
# Next, with the ids of the firms whose Principals may have changed.
principals_changed: ExtensionPoint[[set[int]], None] = ExtensionPoint()
# With the new registrations that a reversal has made.
registrations_restored: ExtensionPoint[[Sequence[Registration]], None] = ExtensionPoint()
# With its person locked, when a disqualification is recorded, relieved, reversed or set aside.
disqualification_changed: ExtensionPoint[[Sanction, Actor], None] = ExtensionPoint()
# Takes a firm's id. Returns the days on which the end of its membership stands, or will.
days_not_a_member: ExtensionPoint[[int], list[DateRange]] = ExtensionPoint()
# Before a floor pass is issued. Takes a firm's id, and returns whether it is a member in good standing today.
is_in_good_standing: ExtensionPoint[[int], bool] = ExtensionPoint()

# Registries: what apps declare by key, in the file named.

# wiring.py, with `kinds.register`: each `Kind` of batch, by the key that is stored on its records.
batch_kinds: dict[str, Kind] = {}
# With `importers.register`: each upload that uses the mapping screen and is not a batch, by its key.
other_importers: dict[str, Importer] = {}
