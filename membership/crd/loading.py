"""BrokerCheck's answers as a kind of batch."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import PurePosixPath
from typing import Any

from membership.crd import answers, files, records
from membership.crd.answers import FIRM, INDIVIDUAL, Answer
from portal import clock, typed, wording
from portal.accounts.models import Firm, Person
from portal.accounts.roles import DECIDERS, Actor
from portal.refusals import Invalid, Problem
from portal.tables.columns import Column, Row
from portal.tables.rows import RowReader
from registration.batches import kinds, sending
from registration.batches.kinds import Kind, Outcome
from registration.batches.models import Batch

# What a row can say beside the answer.
_NUMBERS = {"individual_crd": INDIVIDUAL, "firm_crd": FIRM}
_ADDED = {*_NUMBERS, files.FILE, "retrieved_on", "prefill", "source_row", "error"}
_NAMED = re.compile(
    r"(?:.*?(individual|person|firm)s?[-_ /]?|(?:.*/)?)(?:crd[-_ ]?)?0*([1-9][0-9]{0,8})", re.IGNORECASE
)
_UNNAMED = (
    "BrokerCheck found nothing, and such an answer does not say which number was asked for. "
    'Name its file like individual-1234567.json or firm-12345.json, or add "individual_crd" or "firm_crd" to it.'
)


def send(
    content: bytes,
    *,
    name: str = "",
    mode: str,
    dry_run: bool,
    retrieved_on: date | None = None,
    prefill: bool = True,
    by: Actor,
) -> Batch:
    by.require(DECIDERS)
    if (day := retrieved_on or clock.today()) > clock.today():
        raise Invalid.because("future_date", "This date is in the future.", "retrieved_on")
    terms = {"retrieved_on": day.isoformat(), "prefill": prefill}
    rows = ((number, terms | row) for number, row in files.rows_of(content, name))
    return sending.send_rows(ANSWERS, rows, name=name, mode=mode, dry_run=dry_run, by=by)


def _read(reader: RowReader, number: int, raw: Any) -> Row:
    file = "".join(filter(str.isprintable, str(raw.get(files.FILE) or "")))[:250]
    row = Row(number, {"file": file} if file else {}, [])
    try:
        if files.UNREADABLE in raw:
            raise ValueError("".join(filter(str.isprintable, str(raw[files.UNREADABLE])))[:500])
        answer = _addressed(answers.read({k: v for k, v in raw.items() if k not in _ADDED}), raw, file)
        row.values.update(answer=answer, crd=answer.crd, name=answer.name or "Not found", kind=answer.kind)
        row.values.update(retrieved_on=answers.read_day(raw["retrieved_on"]), prefill=raw["prefill"] is True)
    except ValueError as error:
        row.problems.append(Problem("invalid", f"{file}: {error}" if file else str(error)))
    return row


def _addressed(answer: Answer, raw: dict[str, Any], file: str) -> Answer:
    """An answer of "not found" gets the number that was asked for. Its kind stays empty if nothing gives it."""
    if given := [(kind, typed.crd(raw[key])) for key, kind in _NUMBERS.items() if raw.get(key)]:
        if not answer.crd:
            return Answer(*given[0])
        if (answer.kind, answer.crd) not in given:
            raise ValueError(f"The answer is about {answer.kind} {answer.crd}, not {given[0][0]} {given[0][1]}.")
    if answer.crd:
        return answer
    if not (
        found := _NAMED.fullmatch(file.removesuffix(PurePosixPath(file).suffix)) if ", line " not in file else None
    ):
        raise ValueError(_UNNAMED)
    return Answer((found[1] and (FIRM if found[1].lower() == FIRM else INDIVIDUAL)) or "", int(found[2]))


def _apply(rows: Sequence[Row], batch: Batch, by: Actor) -> list[Outcome]:
    _infer_kinds([row for row in rows if not row.problems and not row.values["kind"]])
    for row in rows:
        if not row.problems and row.values["retrieved_on"] > clock.today():
            row.problems.append(Problem("future_date", "This date is in the future.", "retrieved_on"))
    good = [row.values for row in rows if not row.problems]
    received = [records.Received(each["answer"], each["retrieved_on"], each["prefill"]) for each in good]
    stored = iter(records.store(received, batch))
    outcomes = []
    for row in rows:
        if row.problems:
            outcomes.append(Outcome(row.problems, reference=row.values.get("file")))
            continue
        record = next(stored)
        result = {"id": record.pk, "individual_crd": record.crd if record.kind == INDIVIDUAL else None}
        message = (
            f"There is a later answer, so this one of {wording.day(record.retrieved_on)} is kept but not compared."
        )
        warnings = [] if record.is_current else [Problem("older", message)]
        outcomes.append(Outcome((), warnings, result, row.values.get("file")))
    return outcomes


def _infer_kinds(rows: Sequence[Row]) -> None:
    """A file named with a bare number is about the one person or firm on file that has it."""
    numbers = [row.values["crd"] for row in rows]
    on_file = {INDIVIDUAL: Person.objects.all(), FIRM: Firm.on_record()} if rows else {}
    known = {kind: set(each.filter(crd__among=numbers).values_list("crd", flat=True)) for kind, each in on_file.items()}
    for row in rows:
        if len(fitting := [kind for kind in known if row.values["crd"] in known[kind]]) == 1:
            row.values["answer"] = Answer(fitting[0], row.values["crd"])
        else:
            row.problems.append(Problem("invalid", f"{row.values['file']}: {_UNNAMED}"))


ANSWERS = kinds.register(
    Kind(
        "crd",
        "BrokerCheck answers",
        "answer",
        "loaded",
        DECIDERS,
        [Column(name, str, required=False) for name in ("kind", "crd", "name", "retrieved_on", "file")],
        _apply,
        read=_read,
        keys_of=lambda values: [(values.get("kind"), values.get("crd"))],
        notifies=False,
    )
)
