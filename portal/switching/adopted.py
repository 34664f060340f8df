"""Which books the data has been kept under, and refusing to work under any other."""

from datetime import date
from itertools import groupby

from django.conf import settings
from django.db import connection

from portal import clock
from portal.accounts.models import Firm
from portal.db import locks
from portal.db.locks import Lock
from portal.refusals import Refusal
from portal.rulebook import Era, Eras, Rulebook, RulebookError, keeping
from portal.switching import additions
from portal.switching.models import Adoption
from portal.workflow.services import service

_digests: dict[int, tuple[Rulebook, str]] = {}
_kept: dict[str, Rulebook] = {}
_in_force: dict[tuple[int, str, str], bool] = {}
# Every answer needs it, and the ORM takes longer to write this than PostgreSQL does to answer.
_WITHOUT_CONTENT = (
    f"SELECT id, name, digest, since, keeps_registrations, adopted_at FROM {Adoption._meta.db_table} ORDER BY id"
)


class WrongBook(Refusal):
    status, title = 503, "The rulebook has been switched"


def digest_of(book: Rulebook) -> str:
    if id(book) not in _digests:
        _digests[id(book)] = book, keeping.digest(book)  # holding the book keeps its id from being used again
    return _digests[id(book)][1]


def adoptions() -> list[Adoption]:
    """Earliest first, from the book that the exchange began with."""
    every = Adoption._base_manager.raw(_WITHOUT_CONTENT)
    # A book that a release has added to is adopted again under the same date, in place of the row before.
    rows = [list(same)[-1] for _, same in groupby(every, lambda row: (row.name, row.since))]
    return rows[max((n for n, row in enumerate(rows) if not row.since), default=0) :]


def book_of(adoption: Adoption) -> Rulebook:
    if adoption.digest not in _kept:
        _kept[adoption.digest] = keeping.unpacked(adoption.content, clock.book())
    return _kept[adoption.digest]


def is_in_force(adoption: Adoption) -> bool:
    """Whether the configured book is this one, apart from wording and what later releases have added to it."""
    digest = digest_of(clock.book())
    if adoption.digest == digest:
        return True
    if (key := (adoption.pk, adoption.digest, digest)) not in _in_force:
        _in_force[key] = additions.since(adoption, settings.RULEBOOK) is not None
    return _in_force[key]


def eras() -> Eras:
    book = clock.book()
    if not (rows := adoptions()):
        return Eras.only(book)
    if not is_in_force(rows[-1]):
        message = f"The data is now kept under the rulebook {rows[-1].name}. The portal must be restarted with it."
        raise WrongBook.because("wrong_rulebook", message)
    books = [*map(book_of, rows[:-1]), book]
    found = [Era(row.since or date.min, each, row.keeps_registrations) for row, each in zip(rows, books, strict=True)]
    # Of several switches on one day, the last stands for the whole of it.
    return Eras(list({era.since: era for era in found}.values()))


def adopt(book: Rulebook, since: date | None, keeps_registrations: bool = False) -> Adoption:
    return Adoption._base_manager.create(
        name=book.name,
        digest=digest_of(book),
        content=keeping.packed(book),
        built_in_entries=additions.built_in_entries(),
        since=since,
        keeps_registrations=keeps_registrations,
        adopted_at=clock.now(),
    )


@service
def require_same_book() -> None:
    """For the start of any process. Until there is a firm on record, any book will do."""
    if Adoption._meta.db_table not in connection.introspection.table_names():
        return
    book, rows = clock.book(), adoptions()
    if rows and is_in_force(rows[-1]):
        return
    if rows and Firm.objects.exists():
        fault = f"The data is kept under the rulebook {rows[-1].name}, not {settings.RULEBOOK}"
        if rows[-1].name == book.name:
            fault = f"The rulebook {settings.RULEBOOK} has changed since the data was last kept under it"
        raise RulebookError(
            f"{fault}, so nothing was started.\n"
            f"Set SEATBOOK_RULEBOOK back, or see what a switch would do: seatbook switch-rulebook {settings.RULEBOOK}"
        )
    locks.hold(Lock.CALENDAR)
    adopt(book, since=None)
