"""Where higher apps take part in this layer's work. `ExtensionPoint` gives the order of receivers."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from datetime import date
from typing import TYPE_CHECKING

from django.db.models import Subquery

from portal.extending import ExtensionPoint

if TYPE_CHECKING:
    from membership.applications.models import Application
    from membership.home.todos import Todo
    from membership.optional.market_makers.models import OptionClass, Privilege
    from membership.optional.market_makers.restoring import Holdings
    from membership.resignation.conditions import Hindrance
    from membership.resignation.models import Resignation
    from membership.standing.models import Membership, Term
    from membership.statements.models import Statement
    from portal.accounts.roles import Actor
    from portal.deadlines.services import Due
    from portal.refusals import Problem
    from registration.history.outcome import Reason, State

# With the application locked, after it is submitted, held, released, decided, reversed or withdrawn.
application_changed: ExtensionPoint[[Application, Actor], None] = ExtensionPoint()
# When a page leads back to the reader's application. Returns it, if it can still be edited.
draft_application: ExtensionPoint[[], Application | None] = ExtensionPoint()
# When staff change the waive-in settings.
waive_in_changed: ExtensionPoint[[], None] = ExtensionPoint()
# Before an application is approved. Returns what else stands in the way.
approval_obstacles: ExtensionPoint[[Application], Iterable[Problem]] = ExtensionPoint()
# Takes firms' ids, the registration states that count, and how many Principals a waive-in brings. Returns, by firm,
# which other people it lacks.
staffing_shortfalls: ExtensionPoint[[set[int], Iterable[State], int], dict[int, list[Reason]]] = ExtensionPoint()
# Waiting on the firm's first day as a non-member, before its registrations are ended.
membership_ended: ExtensionPoint[[Membership, date, Actor], None] = ExtensionPoint()
# When a reversal brings a firm back, with the day on which its membership had ended and the day of its return.
membership_restored: ExtensionPoint[[Membership, date, date, Actor], None] = ExtensionPoint()
# With the membership locked, before its standing is worked out, to apply what is due. Returns its deadlines.
standing_recomputing: ExtensionPoint[[Membership], Iterable[Due]] = ExtensionPoint()
# Takes a term that is running, or that a reversal will begin. Returns the day on which the firm's resignation ends it.
resignation_day: ExtensionPoint[[Term], date | None] = ExtensionPoint()
# When a resignation's wait is counted, with the ids of invoices to leave out. Returns what else holds it up.
resignation_hindrances: ExtensionPoint[[Resignation, Collection[int]], Iterable[Hindrance]] = ExtensionPoint()
# Whenever a firm's standing spans have been stored.
standing_recomputed: ExtensionPoint[[Membership], None] = ExtensionPoint()
# When a firm's home page is shown, in the reader's scope. Returns more that the firm has to do.
firm_todos: ExtensionPoint[[Membership, Actor], Iterable[Todo]] = ExtensionPoint()
# When a firm reports that it cannot meet its obligations.
inability_reported: ExtensionPoint[[Membership, Statement, Actor], None] = ExtensionPoint()
# When an option class is listed or delisted.
option_class_changed: ExtensionPoint[[OptionClass, Actor], None] = ExtensionPoint()
# When option classes are listed. Returns a subquery of the name of the firm that leads the outer row's class.
lead_market_maker: ExtensionPoint[[], Subquery] = ExtensionPoint()
# Before a firm gives up a Market Maker privilege. A receiver can refuse by raising.
check_withdrawal: ExtensionPoint[[Privilege], None] = ExtensionPoint()
# With the Market Maker privileges that have ended, and their first day without effect.
privileges_ended: ExtensionPoint[[list[Privilege], date, Actor], None] = ExtensionPoint()
# After a reversal has restored a firm's Market Maker privileges.
privileges_restored: ExtensionPoint[[Holdings, date, Actor], None] = ExtensionPoint()
