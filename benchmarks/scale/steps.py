"""What runs inside a Seatbook process, on one of the two exchanges. Each step prints its result as JSON."""

import json
import random
import re
import statistics
import time
from datetime import timedelta
from pathlib import Path
from typing import Any

import time_machine
from django.db import connection
from django.test import Client
from django.urls import reverse
from django_scopes import scopes_disabled

from benchmarks.scale import copying, model_firm
from membership.going_live import services as going_live
from membership.roster.selectors import with_authority
from portal import clock
from portal.accounts.models import Firm, Person, User
from portal.accounts.roles import OPERATOR
from portal.deadlines.sweep import sweep
from portal.signin import factors
from portal.users import services as accounts
from registration.people.models import Association

SAMPLED_FIRMS, SAMPLED_PEOPLE = 30, 300


def run(name: str, *arguments: Any) -> None:
    with scopes_disabled():
        print(json.dumps(globals()[name](*arguments)))


def build(firms: int) -> dict[str, Any]:
    reviewer = model_firm.account("reviewer@example.com", "reviewer")
    before = copying.last_keys()
    model_firm.build(reviewer)
    copying.multiply(before, firms)
    return _size()


def build_two_firms(times: int) -> dict[str, Any]:
    """Both by the real services."""
    cro = model_firm.account("cro@example.com", "cro")
    model_firm.build(cro)
    model_firm.build(cro, 1, times)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
    return _size()


def _size() -> dict[str, Any]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT sum(reltuples)::bigint, pg_database_size(current_database()) FROM pg_class "
            "WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace AND reltuples > 0"
        )
        rows, size = cursor.fetchone()
    return {"firms": Firm.objects.count(), "people": Person.objects.count(), "rows": rows, "bytes": size}


def credentials(user: User) -> dict[str, Any]:
    (client := Client()).force_login(user)
    session = client.session
    session[factors.SHOWN_BY] = user.pk
    session.save()
    token = accounts.issue_token(user, by=OPERATOR, lasts=timedelta(days=1))
    return {"cookie": f"sessionid={session.session_key}", "token": token, "crd": user.firm and user.firm.crd}


def cast_two_firms() -> dict[str, Any]:
    firms = []
    for admin in User.objects.filter(role="firm_admin").order_by("pk"):
        trader = with_authority("trade", clock.today()).filter(firm=admin.firm).latest("pk")
        keys = {"trader": trader.person.crd, "association": trader.pk, "membership": trader.firm.membership.pk}
        firms.append(credentials(admin) | keys)
    return {"cro": credentials(User.objects.get(role="cro")), "firms": firms}


def cast() -> dict[str, Any]:
    """Sign-ins, tokens, and people to ask about, from all over the exchange."""
    chance = random.Random(1)
    going_live.finish(by=User.objects.get(role="reviewer").actor)  # so the desk is that of a running exchange

    admins = list(User.objects.filter(role="firm_admin").order_by("pk")[1:])
    keys = chance.choices(
        range(copying.PEOPLE_PER_FIRM + 1, (len(admins) + 1) * copying.PEOPLE_PER_FIRM), k=SAMPLED_PEOPLE
    )
    people = Association.objects.filter(pk__in=keys).exclude(last_name=copying.COMMON_NAME).order_by("pk")
    return {
        "reviewer": credentials(User.objects.get(role="reviewer")),
        "firms": [credentials(each) for each in chance.sample(admins, min(SAMPLED_FIRMS, len(admins)))],
        "people": list(people.values_list("firm__crd", "person__crd", "first_name", "last_name")),
        "common_name": copying.COMMON_NAME,
        "filing": model_firm.filing(0, 0, clock.today()),
    }


def idle_sweep() -> float:
    """The median, in milliseconds."""
    times = []
    for _ in range(300):
        started = time.perf_counter()
        outcome = sweep()
        times.append(time.perf_counter() - started)
        if outcome.applied or outcome.reminded:
            raise RuntimeError("Something was due.")
    return statistics.median(times) * 1000


def night(days_ahead: int) -> dict[str, float]:
    """What `seatbook sweep` does, five minutes into that day."""
    moment = clock.start_of(clock.today() + timedelta(days=days_ahead)) + timedelta(minutes=5)
    reverse("home")  # loads every view, a fixed cost that would flatter the larger nights
    started = time.perf_counter()
    with time_machine.travel(moment.timestamp()):
        outcome = sweep(thorough=True)
    if outcome.failed:
        raise RuntimeError(str(outcome))
    # Unlike getrusage, this does not include the peak of the process that started this one.
    (peak,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return {"applied": outcome.applied, "seconds": time.perf_counter() - started, "megabytes": int(peak) / 1024}
