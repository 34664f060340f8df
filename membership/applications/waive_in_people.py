"""A firm's list of the people whom it brings with its waive-in."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from membership.applications import services as applications
from membership.applications.models import Application
from membership.applications.waive_in import submitted
from membership.waive_in.columns import COLUMNS
from membership.waive_in.models import Listed
from portal import clock
from portal.accounts.roles import FILERS, Actor
from portal.db import bulk
from portal.pages.submitting import Done
from portal.refusals import Conflict, Problem, TooLarge
from portal.tables import reading
from portal.tables.options import NONE, Options
from portal.workflow.services import amend, service
from registration.batches import importers
from registration.batches.importers import File, Importer

MOST_LISTED = 50_000


@service
def add_people(
    application: Application, content: bytes, is_whole_list: bool = False, *, options: Options = NONE, by: Actor
) -> list[str]:
    """From a table or JSON, all rows or none. Someone listed already is replaced. Returns remarks on the file."""
    application = _lock(application, by)
    table = reading.read(content, COLUMNS, options)
    first_row: dict[int, int] = {}
    for number, row in zip(table.numbers, table.rows, strict=True):
        if (earlier := first_row.setdefault(row["individual_crd"], number)) != number:
            message = f"This duplicates row {earlier}. Give each person one row, with ; between the categories."
            table.faults.append((number, Problem("duplicate", message, "individual_crd")))
    table.raise_faults()
    if is_whole_list:
        application.listed.all().delete()
    _store(application, table.rows, by)
    return table.remarks


@service
def add_person(application: Application, *, by: Actor, **given: Any) -> None:
    _store(_lock(application, by), [given], by)


@service
def remove_person(application: Application, individual_crd: int, *, by: Actor) -> None:
    application = _lock(application, by)
    if application.listed.filter(individual_crd=individual_crd).delete()[0]:
        amend(application, "unlisted", f"CRD {individual_crd} was taken off the waive-in list", by=by, rule="waive_in")


def _lock(application: Application, by: Actor) -> Application:
    application = applications.lock_for_editing(application, by)
    if not application.is_waive_in:
        raise Conflict.because(
            "not_a_waive_in",
            "This is a standard application. File a Form U4 for each person.",
            citation=clock.book().cite("waive_in"),
        )
    submitted.keep_list(application)
    return application


def _store(application: Application, rows: Sequence[Mapping[str, Any]], by: Actor) -> None:
    application.listed.filter(individual_crd__in=[row["individual_crd"] for row in rows]).delete()
    if application.listed.count() + len(rows) > MOST_LISTED:
        raise TooLarge.because("too_many_rows", f"A waive-in can list at most {MOST_LISTED:,} people.", "file")
    bulk.insert(
        [
            Listed(
                application=application,
                individual_crd=row["individual_crd"],
                given={
                    name: value.isoformat() if isinstance(value, date) else value
                    for name, value in row.items()
                    if value
                },
            )
            for row in rows
        ]
    )
    amend(application, "listed", f"Listed for waive-in: {len(rows):,}", by=by, rule="waive_in")


def _load_people(file: File, options: Options, by: Actor) -> Done:
    application = Application.objects.get(pk=file.answers["application"])
    remarks = add_people(application, file.content, file.answers["is_whole_list"], options=options, by=by)
    return Done(file.answers["back"], " ".join([f"{file.name} is read. Check the list below.", *remarks]))


PEOPLE = importers.register(
    Importer("waive-in", "Waive-in list", FILERS, lambda _: COLUMNS, _load_people, "Add them to the list")
)
