"""Reporting CE for the rows selected in a list."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from portal import clock, wording
from portal.accounts.roles import FILERS, Actor
from portal.lists.bulk import BulkAction
from portal.refusals import Refusal
from registration.education import selectors, services
from registration.education.forms import CompletionForm


def action(
    progress: Callable[[Any], tuple[str, bool]], needs: Callable[[Sequence[Any]], None] | None = None
) -> BulkAction:
    """Rows have a `person`. `progress` gives a row's stage, if it has one, and whether a report awaits verification."""

    def why_not(row: Any) -> str:
        stage, is_reported = progress(row)
        if stage in ("", "later"):
            return "No CE is open or overdue for them."
        # Where CE is by category and year, one report may not be all that is owed.
        return "A report awaits verification." if is_reported and not clock.book().has("education.yearly") else ""

    intro = "One completion date for all of them. For different dates, report from a file. It counts once verified."
    return BulkAction("Report CE", FILERS, _report, CompletionForm, intro, why_not, needs)


def _report(rows: Sequence[Any], *, by: Actor, **fields: Any) -> str:
    numbers = dict.fromkeys(row.person.crd for row in rows)
    try:
        completions = services.record([{"individual_crd": crd, **fields} for crd in numbers], by=by)
    except Refusal as refusal:  # a wrong date is wrong for each of them
        raise type(refusal)(*dict.fromkeys(replace(each, index=None) for each in refusal.problems)) from None
    done = f"{wording.counted(len(completions), 'completion')} reported. The exchange verifies them next."
    if misfits := [str(each.person) for each in selectors.explained(completions) if not each.fits]:
        named = wording.listed([*misfits[:10], *[f"{len(misfits) - 10} more"] * (len(misfits) > 10)])
        done += f" The date is outside the window of {named}, so it will not count for them."
    return done
