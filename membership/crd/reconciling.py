"""Keeping the discrepancies in line with both records. Nothing here changes anyone's authority.

A person's lock guards their discrepancies. `Lock.CRD` guards the records and the firms' discrepancies, and is taken
before any person's lock, so a filing never waits for it.
"""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django_scopes import scopes_disabled

from membership.crd import comparing, on_file
from membership.crd.answers import FIRM, INDIVIDUAL
from membership.crd.comparing import Check
from membership.crd.models import UNRESOLVED, Code, CrdRecord, Discrepancy
from portal import clock, queues, wording
from portal.accounts.models import Person
from portal.accounts.roles import DECIDERS, TIMER
from portal.audit import trail
from portal.db import bulk, locks
from portal.db.locks import Lock
from portal.notices import outbox
from portal.workflow.services import service
from portal.workflow.transitions import Move, perform_all
from registration.people.models import Association
from registration.people.recomputing import Replayed

CHUNK, MOST_PER_RUN = 500, 20_000


class Checked(NamedTuple):
    firm_id: int
    association: Association | None
    record: CrdRecord
    checks: Sequence[Check]


def follow_people(replayed: Replayed) -> None:
    """In the transaction that changed them, so that no bulk approval comes in between."""
    people = {person_record.person.crd: person_record.person.pk for person_record, _ in replayed.people}
    if records := list(CrdRecord.current(INDIVIDUAL).filter(crd__among=people)):
        _compare_people({people[each.crd]: each for each in records})


def compare(records: Sequence[CrdRecord], wait: bool) -> None:
    """The caller holds `Lock.CRD`. Unless told to wait, it leaves a person who is locked to `compare_due`."""
    by_number = {each.crd: each for each in records if each.kind == INDIVIDUAL}
    people = Person.objects.filter(crd__among=by_number).order_by("pk")
    locked = people.select_for_update(no_key=True, skip_locked=not wait).values_list("pk", "crd")
    if chosen := {key: by_number[crd] for key, crd in locked}:
        _compare_people(chosen)
        CrdRecord.objects.filter(pk__among=[each.pk for each in chosen.values()]).update(compared_on=clock.today())
    if firms := [each.crd for each in records if each.kind == FIRM]:
        _compare_firms(firms)


def compare_due(most: int | None = MOST_PER_RUN) -> None:
    """Every firm, and each person once a day, which catches what changes with time or with the rulebook."""
    with scopes_disabled(), locks.turn(Lock.CRD) as is_ours:
        if not is_ours:
            return
        firms = CrdRecord.current(FIRM).filter(
            Q(crd__in=on_file.members_and_applicants().values("crd"))
            | Q(crd__in=Discrepancy.objects.filter(person=None, is_current=True).values("firm__crd"))
        )
        people = CrdRecord.current(INDIVIDUAL).filter(crd__in=Person.objects.values("crd"))
        for due in (firms, people.filter(compared_on=None), people.filter(compared_on__lt=clock.today())):
            queues.process("BrokerCheck records", list(due.values_list("pk", flat=True)[:most]), _compare_keys, CHUNK)


@service
def _compare_keys(keys: Sequence[int]) -> None:
    compare(list(CrdRecord.objects.filter(pk__among=keys)), wait=False)


def _compare_people(records: Mapping[int, CrdRecord]) -> None:
    checked = []
    for ours in on_file.people(records.keys()):
        record = records[ours.association.person_id]
        checked.append(
            Checked(ours.association.firm_id, ours.association, record, comparing.check_person(ours, record))
        )
    _store(checked, Discrepancy.objects.filter(person__among=records))


def _compare_firms(numbers: Collection[int]) -> None:
    records = {each.crd: each for each in CrdRecord.current(FIRM).filter(crd__among=numbers)}
    firms = list(on_file.members_and_applicants().filter(crd__among=records))
    ours = on_file.firms(firms)
    checked = [
        Checked(each.pk, None, records[each.crd], comparing.check_firm(ours[each.pk], records[each.crd]))
        for each in firms
    ]
    _store(checked, Discrepancy.objects.filter(person=None, firm__crd__among=records))


def _store(checked: Iterable[Checked], stored: QuerySet[Discrepancy]) -> None:
    current = stored.filter(is_current=True).order_by("pk").select_for_update(no_key=True, of=["self"])
    unmatched = {(each.firm_id, each.person_id, each.code, each.item): each for each in current}
    new, moves, gone = [], [], []
    for firm_id, association, record, checks in checked:
        person_id = association.person_id if association else None
        for check in checks:
            if not check.code:
                continue
            values: dict[str, Any] = {"on_file": check.on_file, "in_crd": check.in_crd, "record_id": record.pk}
            values["digest"] = hashlib.sha256(json.dumps(check.facts, default=str).encode()).hexdigest()
            known = unmatched.pop((firm_id, person_id, check.code, check.item), None)
            if known and known.state in UNRESOLVED:
                if any(getattr(known, name) != values[name] for name in ("digest", "on_file", "in_crd")):
                    note = f"Before, on file: {known.on_file}\nBefore, BrokerCheck: {known.in_crd}"
                    moves.append(Move(Discrepancy.revise, known, TIMER, note=note, arguments=values))
            elif not known or known.digest != values["digest"]:
                gone += [known] if known else []
                values |= {"code": check.code.value, "rank": Code.values.index(check.code), "item": check.item}
                values |= {"firm_id": firm_id, "person_id": person_id, "found_on": clock.today()}
                new.append(bulk.new(Discrepancy, association=association, **values))
    moves += [Move(Discrepancy.close, each, TIMER) for each in unmatched.values() if each.state in UNRESOLVED]
    gone += [each for each in unmatched.values() if each.state not in UNRESOLVED]
    if gone:
        Discrepancy.objects.filter(pk__among=[each.pk for each in gone]).update(is_current=False)
    perform_all(moves)
    bulk.insert(new)
    trail.write([trail.event(each, "found", f"Discrepancy: {each.label}", by=TIMER, internal=True) for each in new])
    if barred := {each.person_id for each in new if each.code == Code.BARRED}:
        body = (
            f"BrokerCheck shows {wording.counted(len(barred), 'individual')} on file as barred or suspended. "
            f"Nobody's authority changes until you act.\n\n{outbox.link('/admin/discrepancies/?show=barred')}"
        )
        for address in outbox.staff_addresses(DECIDERS):
            outbox.mail(address, "Urgent: BrokerCheck shows a bar or suspension", body)
