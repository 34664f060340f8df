"""Real addresses for every route, with no list to keep up.

Links on the pages give many. For the rest, a request with a made-up number shows, in its SQL, which column the
number is looked up in, and that column gives real ones. An address counts only once somebody has been let in at it.
"""

import re
from collections import Counter, defaultdict, deque
from html import unescape
from urllib.parse import urlsplit

from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import Resolver404, resolve

from portal.accounts.roles import STAFF
from tests.isolation.routes import is_refusal

MADE_UP = 987654321
LOOKUP = re.compile(rf'"(\w+)"\."(\w+)" (?:= |IN \()\'?{MADE_UP}\b')
HOMES = ("/", "/admin/")
SEE_MOST = [
    *("cro", "reviewer", "auditor", "committee", "board", "administrator"),
    *("firm_admin", "firm_filer", "firm_viewer", "individual", "counsel", ""),
]
WANTED, MOST_TRIES = 2, 400
# For parameters whose lookup cannot be seen in SQL, where no link gives one.
CHOICES = {"verb": "pause", "key": "identity", "crd": 1, "number": 1, "document_id": 1}


class Examples:
    def __init__(self, routes, insiders):
        self.insiders, self.by_view = insiders, {each.view: each for each in routes}
        # For each route: its values, and who was let in with them.
        self.found = defaultdict(dict)
        # Pages with a query, such as the tabs of a list and its exports.
        self.queries = defaultdict(dict)
        self.by_role = {each.role: each for each in reversed(insiders)}
        self.visits = Counter()
        for caller in self.by_role.values():
            self._crawl(caller)
        for route in sorted(routes, key=lambda each: (len(each.parameters), len(each.template))):
            if route.parameters and not route.is_public and not self.found[route]:
                self.tries = 0
                self._borrow(route)
                if not self.found[route]:
                    self._search(route, {})

    def addresses(self, route):
        return (
            [route.address(dict(values)) for values in self.found[route]] if route.parameters else [route.address({})]
        )

    def pages(self):
        """Every GET that works, with someone who may make it."""
        for route in self.by_view.values():
            if "GET" not in route.methods:
                continue
            if route.parameters:
                yield from ((route, route.address(dict(each)), caller) for each, caller in self.found[route].items())
                continue
            roles = [each for each in SEE_MOST if each in self.by_role and each in (route.roles("GET") or SEE_MOST)]
            # One from the exchange and one from outside it. Everyone has a home page of their own.
            sides = {role if str(route) in HOMES else role in STAFF: role for role in reversed(roles)}
            for role in list(sides.values())[: 1 if str(route) == "/api/schema/" else None]:
                yield from ((route, address, self.by_role[role]) for address in self.variants(route))

    def variants(self, route):
        """A list as it opens, and with each tab and export that some page links to."""
        return [route.address({}), *(f"{route.address({})}?{query}" for query in sorted(self.queries[route].values()))]

    def _crawl(self, caller):
        waiting, seen = deque(["/", "/admin/"]), set()
        while waiting:
            address = waiting.popleft()
            parts = urlsplit(address)
            try:
                match = resolve(parts.path)
            except Resolver404:
                continue
            if not (route := self.by_view.get(match.func)):
                continue
            if parts.query and not route.parameters and not re.search(r"\b(o|p|page|next|cited)=", parts.query):
                self.queries[route].setdefault(re.sub(r"\d+", "", parts.query), parts.query)
            # Staff and firms see different links on one page. More roles than that add little.
            visit = (route, caller.role if str(route) in HOMES else caller.role in STAFF)
            if self.visits[visit] >= (WANTED if route.parameters else 1):
                continue
            self.visits[visit] += 1
            response = caller.send("GET", parts.path)
            if is_refusal(response):
                self.visits[visit] -= 1
                continue
            if len(self.found[route]) < WANTED:
                self.found[route].setdefault(tuple(match.kwargs.items()), caller)
            if "html" in response.get("Content-Type", ""):
                links = map(unescape, re.findall(r'(?:href|action)="([/?][^"#]*)', response.payload.decode()))
                for link in (parts.path + each if each.startswith("?") else each for each in links):
                    if link not in seen:
                        seen.add(link)
                        waiting.append(link)

    def _borrow(self, route):
        """Most routes are actions on a record that another route has found already."""
        stem = route.template[: route.template.rindex(")s")]
        alike = [each for each in self.found if each.parameters == route.parameters and self.found[each]]
        for other in [each for each in alike if each.template.startswith(stem) or each.parameters[1:]][:3]:
            for values, caller in list(self.found[other].items()):
                if len(self.found[route]) < WANTED:
                    self._try(route, dict(values), [caller, *self.by_role.values()])

    def _try(self, route, values, callers):
        for caller in (each for each in dict.fromkeys(callers) if each.role in route.roles(route.methods[0])):
            self.tries += 1
            if not is_refusal(self._send(caller, route, values)):
                self.found[route][tuple(values.items())] = caller
                return

    def _search(self, route, values):
        if not (unknown := [name for name in route.parameters if name not in values]):
            self._try(route, values, [*self.by_role.values(), *self.insiders])
            return
        allowed = [each for each in self.by_role.values() if each.role in route.roles(route.methods[0])]
        for value in self._candidates(route, values, unknown, allowed):
            self._search(route, values | {unknown[0]: value})
            if self.found[route] or self.tries > MOST_TRIES:
                return

    def _send(self, caller, route, values):
        response = caller.send(route.methods[0], route.address(values))
        return caller.send("POST", route.address(values)) if response.status_code == 405 else response

    def _candidates(self, route, values, unknown, allowed):
        # What worked for a route that begins the same way comes first.
        name = unknown[0]
        if name in CHOICES:
            yield CHOICES[name]
        stem = route.template.partition(f"%({name})s")[0] + f"%({name})s"
        for other, found in list(self.found.items()):
            if other.template.startswith(stem) and other is not route:
                yield from [dict(each)[name] for each in found if values.items() <= dict(each).items()][:1]
                if found:
                    break
        probe = values | dict.fromkeys(unknown, 1) | {name: MADE_UP}
        for caller in allowed:
            with CaptureQueriesContext(connection) as queries:
                self._send(caller, route, probe)
            if lookup := LOOKUP.search(" ".join(each["sql"] for each in queries)):
                yield from _values_of(*lookup.groups())
                return


def _values_of(table, column):
    model = next(each for each in apps.get_models() if each._meta.db_table == table)
    return list(dict.fromkeys(model._base_manager.order_by("pk").values_list(column, flat=True)))
