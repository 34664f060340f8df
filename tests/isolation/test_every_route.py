"""Every URL and action, as every role, as another firm and as nobody. New routes are tried without being listed."""

import csv
import json
import re
import zipfile
from io import BytesIO, StringIO

import pytest
from django.apps import apps
from django.conf import settings
from django.contrib.admin import site
from django.db import connection, models
from django_scopes import scopes_disabled

from membership.standing.services import record_firm
from portal import clock, encryption
from portal.accounts.models import Person, User
from portal.accounts.roles import FIRM_USERS, NO_ROLE, OPERATOR, STAFF, Role
from portal.notices.models import Mail, Notice
from portal.users import services as accounts
from registration.people.models import Association
from tests import words
from tests.isolation import extras, queries, roles
from tests.isolation.examples import MADE_UP
from tests.isolation.routes import Caller, every_route, is_refusal, readable
from tests.machines.seeds import u4

pytestmark = pytest.mark.django_db

OUTSIDE_FIRM, COLLEAGUE = 777001, 7770002
# Each has a role that some route lets in, and no part in any record of the demo.
OUTSIDERS = ["nobody", "newcomer", *sorted(map(str, FIRM_USERS)), "colleague", "counsel"]
# Records that the exchange publishes to everyone who is signed in.
SHARED = re.compile(
    r".*/(agreements|declared-days|fees|broker-dealers|broker-dealer-lists|option-classes|solicitations)/"
)
# allauth's forms, a forecast that is always of twelve months, and a single row of settings.
NO_LISTS = re.compile(r"/accounts/|/api/v1/(forecast|waive-in-settings)/")
# What any request may write: its session, its use of a token, and its place in a rate limit.
HOUSEKEEPING = re.compile(r"signin_|seatbook_cache|tokens_")


@pytest.fixture(scope="module")
def outsiders(exchange, django_db_blocker):
    """A rival firm that has filed one of the demo's people, that person's colleague, and others with no case."""

    def caller(name, role, **owner):
        user = accounts.confirmed_account(f"outside-{name}@example.com", "Out Sider")
        if role:
            accounts.grant_role(user, role, by=OPERATOR, **owner)
        if "person" in owner:
            accounts.confirm_identity(user, "A test.", by=OPERATOR)
        return Caller(User.objects.get(pk=user.pk))

    with django_db_blocker.unblock(), scopes_disabled():
        people = list(Association.objects.select_related("person").order_by("pk"))
        shared = people[1]
        secrets = {str(each) for each in people} | {each.email for each in people if each.email}
        secrets |= {str(each.person.crd) for each in people if each.person != shared.person}
        secrets |= set(User.objects.exclude(role__in=STAFF).values_list("email", flat=True))
        secrets.remove("Pat Invented")  # the outsiders' own people have this name too
        admin = exchange.by_role["firm_admin"]
        terms = {"crd": OUTSIDE_FIRM, "name": "Outside LLC", "sec_number": "8-7", "member_since": clock.today()}
        firm = record_firm(**terms, by=exchange.by_role["reviewer"].account.actor).firm
        found = {role: caller(role, role, firm=firm) for role in FIRM_USERS}
        knows_number_and_birth_date = u4(OUTSIDE_FIRM, shared.person.crd, date_of_birth=shared.date_of_birth)
        extras.post(found["firm_admin"], "filings/", **knows_number_and_birth_date | {"email": "pat@example.org"})
        extras.post(admin, "filings/", **u4(admin.account.firm.crd, COLLEAGUE))
        found["colleague"] = caller("colleague", "individual", person=Person.objects.get(crd=COLLEAGUE))
        found |= {"nobody": Caller(), "newcomer": caller("newcomer", NO_ROLE), "counsel": caller("counsel", "counsel")}
        found |= {role: caller(role, role) for role in ("administrator", "committee", "board", "gateway")}
    return found | {"secrets": secrets, "shared": shared}


def writes():
    """Rows written in this transaction so far, whether or not they were rolled back."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT relname, n_tup_ins + n_tup_upd + n_tup_del FROM pg_stat_xact_user_tables")
        return {table: number for table, number in cursor.fetchall() if not HOUSEKEEPING.match(table)}


def test_every_route_has_a_real_address_to_try(exchange):
    """If this fails, give the demo or `extras.py` a record of that kind."""
    assert len(exchange.routes) > (500 if exchange.is_first else 5)
    # allauth looks a passkey up among the caller's own, after asking for their password again. Rules are no records.
    assert [
        str(each) for each in exchange.left_over if not str(each).startswith(("/accounts/", "/api/v1/rules/"))
    ] == []


@pytest.mark.parametrize("role", [None, NO_ROLE, *Role.values])
def test_a_role_that_the_table_does_not_name_is_refused(exchange, outsiders, role):
    caller = outsiders["nobody"] if role is None else exchange.by_role.get(role) or outsiders[role or "newcomer"]
    before, let_in = writes(), []
    for route in (each for each in exchange.routes if roles.allowed(each, each.methods[0]) is not None):
        # A page has one rule for every method, so each role tries one.
        methods = route.methods if route.is_api or role is None else [route.methods[len(f"{route}{role}") % 2]]
        for method in (each for each in methods if role not in roles.allowed(route, each)):
            for address in exchange.examples.addresses(route)[:1]:
                response = caller.send(method, address)
                expected = (401 if route.is_api else 302) if role is None else 403
                if response.status_code != expected or not is_refusal(response):
                    let_in.append((method, address, response.status_code))
    assert let_in == []
    assert writes() == before


@pytest.mark.parametrize("who", OUTSIDERS)
def test_another_partys_record_is_refused_exactly_like_one_that_does_not_exist(exchange, outsiders, who):
    caller, faults, before = outsiders[who], [], writes()
    for route in exchange.routes:
        if route.is_public or not route.parameters or SHARED.match(str(route)):
            continue
        for method in (each for each in route.methods if caller.role in route.roles(each)):
            for values in map(dict, exchange.examples.found[route]):
                made_up = {name: MADE_UP if str(value).isdecimal() else value for name, value in values.items()}
                if made_up == values:
                    continue  # a choice of form or of format, and no record
                real, unreal = (caller.send(method, route.address(each)) for each in (values, made_up))
                if who == "colleague" and _lists_only(real, COLLEAGUE):
                    continue
                if _visible(real) != _visible(unreal) or not (
                    is_refusal(real) or _is_empty_list(real) or real.status_code == 405
                ):
                    faults.append((method, route.address(values), real.status_code, unreal.status_code))
    assert faults == []
    assert writes() == before


def _visible(response):
    return response.status_code, re.sub(r'value="[^"]*"|\d+', "", response.payload.decode(errors="replace"))


def _lists_only(response, crd):
    is_list = response.status_code == 200 and b'"results"' in response.payload
    return is_list and {each.get("individual_crd") for each in response.json()["results"]} == {crd}


def _is_empty_list(response):
    return response.status_code == 200 and response.payload.startswith(b"{") and response.json().get("results") == []


@pytest.mark.parametrize("who", [*OUTSIDERS, "administrator"])
def test_no_list_search_or_export_shows_an_outsider_anybody(exchange, outsiders, who):
    caller, shared, leaks = outsiders[who], outsiders["shared"], []
    firm_crd = exchange.by_role["firm_admin"].account.firm.crd
    probes = [
        f"firm_crd={firm_crd}&limit=1000",
        f"individual_crd={shared.person.crd}",
        f"q={shared.last_name}",
        "format=csv",
    ]
    # Administrators look after accounts, so they see addresses.
    secrets = {each for each in outsiders["secrets"] if who != "administrator" or each.isdecimal()}
    for route in exchange.routes:
        if route.parameters or "GET" not in route.methods or not (route.is_public or caller.role in route.roles("GET")):
            continue
        if re.search("schema|template", str(route)) or (who == "administrator" and str(route).endswith("/accounts/")):
            continue
        for address in [
            *exchange.examples.variants(route),
            *(f"{route}?{each}" for each in probes if route.is_api != each.startswith("q=") or "csv" in each),
        ]:
            response = caller.send("GET", address)
            text = readable(response.payload)
            if response.status_code == 500 or (
                seen := [each for each in secrets if re.search(rf"(?<![\w-]){re.escape(each)}\b", text)]
            ):
                leaks.append((address, response.status_code, response.status_code == 500 or seen[:3]))
    assert leaks == []


def test_the_same_search_does_find_people_for_those_who_may_see_them(exchange, outsiders):
    for role, address in (("firm_admin", "/people/"), ("auditor", "/api/v1/roster/?format=csv")):
        text = readable(exchange.by_role[role].send("GET", address).payload)
        assert len([each for each in outsiders["secrets"] if each in text]) > 5


@pytest.mark.parametrize("role", ["committee", "board"])
def test_a_panel_sees_no_filing_person_or_invoice_outside_its_cases(exchange, outsiders, role):
    for collection in ("filings", "roster", "exam-results", "invoices", "applications", "documents"):
        response = outsiders[role].send("GET", f"/api/v1/{collection}/")
        assert response.status_code == 403 or _is_empty_list(response), collection


def test_a_record_named_in_a_body_is_guarded_like_one_in_an_address(exchange, outsiders):
    rival, auditor, firm = (
        outsiders["firm_admin"],
        exchange.by_role["auditor"],
        exchange.by_role["firm_admin"].account.firm,
    )
    stranger = next(int(each) for each in sorted(outsiders["secrets"]) if each.isdecimal())
    actions = auditor.send("GET", "/api/v1/adverse-actions/").json()["results"]
    today = str(clock.today())
    attempts = [
        ("filings/", u4(firm.crd, 7770003)),
        ("exam-results/", {"individual_crd": stranger, "exam": "S24", "passed": True, "taken_on": today}),
        ("ce-completions/", {"individual_crd": stranger, "completed_on": today}),
        *(
            ("appeals/", {"adverse_action": each["id"], "reasons": "Wrong.", "relief": "Reverse it."})
            for each in actions
        ),
    ]
    assert actions and {
        rival.send("POST", f"/api/v1/{path}", json.dumps(body)).status_code for path, body in attempts
    } == {404}


def test_a_made_up_link_opens_nothing(exchange, outsiders):
    linked = [each for each in every_route() if each.is_public and each.parameters and "/accounts/" not in str(each)]
    statuses = {
        outsiders["nobody"].send(method, each.address(dict.fromkeys(each.parameters, "1"))).status_code
        for each in linked
        for method in each.methods
    }
    assert linked and statuses <= {404, 405}


def test_nothing_that_an_insider_may_try_ends_in_a_server_error(exchange):
    failures = []
    for route in (each for each in exchange.routes if "logout" not in str(each) and not each.is_public):
        for method in route.methods:
            # The first and the last by name: an auditor or a firm's administrator, and a reviewer or a viewer.
            named = sorted(route.roles(method) & exchange.by_role.keys())
            callers = [exchange.by_role[role] for role in named[:1] + named[-1:]]
            for address in exchange.examples.addresses(route)[:1]:
                for caller in {*callers, *list(exchange.examples.found[route].values())[:1]}:
                    if caller.send(method, address).status_code >= 500:
                        failures.append((method, address, caller.role))
    assert failures == []


def test_every_list_holds_its_number_of_queries(exchange):
    faults = {}
    for route, address, caller in exchange.examples.pages():
        if not route.parameters and not NO_LISTS.match(str(route)):
            with queries.watched() as seen:
                caller.send("GET", address)
            if found := seen.faults():
                faults[str(route)] = (caller.role, address, found)
    assert faults == {}


def test_the_watcher_does_notice_a_query_for_each_row(exchange, monkeypatch):
    screen = site._registry[Association]
    monkeypatch.setattr(screen, "list_select_related", ["person"])
    with queries.watched() as seen:
        exchange.by_role["reviewer"].send("GET", "/admin/people/")
    assert "accounts_firm" in str(seen.faults())


# These show a file's rows or an API's answers, whose dates stay as they were written.
WITH_ISO_DATES = ("/api/", "/batches/", "/admin/brokercheck-records/")


def test_every_page_reads_as_american_and_says_who_reads_its_text_boxes(exchange):
    found, opened = set(), 0
    for route, address, caller in (each for each in exchange.examples.pages() if not each[0].is_api):
        response = caller.send("GET", address)
        if response.status_code == 200 and response["Content-Type"].startswith(("text/html", "application/pdf")):
            content, opened = readable(response.payload), opened + 1
            faults = [*words.faults(text := words.shown(content)), *words.unexplained_boxes(content)]
            faults += [] if address.startswith(WITH_ISO_DATES) else words.faults(text, words.ISO_DATE)
            faults += re.findall(r"<(?:dt|th)\b[^>]*>(?:<a [^>]*>)?State<", content)
            found |= {f"{route}: {each}" for each in faults}
    assert opened > (200 if exchange.is_first else 5)
    assert not found, "\n".join(sorted(found))


def test_every_message_reads_as_american(exchange):
    with scopes_disabled():
        texts = [f"{each.subject} {each.body}" for model in (Notice, Mail) for each in model.objects.all()]
    assert len(texts) > 50
    found = {each for text in texts for wrong in (words.UNWANTED, words.ISO_DATE) for each in words.faults(text, wrong)}
    assert not found, "\n".join(sorted(found))


HOSTILE = "=<x-evil onload=1>"


def _spoil_all_prose():
    """Put markup and a formula in front of every name and sentence, whichever table it is in."""
    labels = {name.rpartition(".")[2] for name in settings.APPS}
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
        for model in (each for each in apps.get_models() if each._meta.app_label in labels):
            for field in model._meta.local_concrete_fields:
                table, column = model._meta.db_table, f'"{field.column}"'
                if isinstance(field, encryption.EncryptedTextField):
                    for key, text in model._base_manager.values_list("pk", field.name):
                        if re.match(r"[A-Z]\w* ", text):
                            model._base_manager.filter(pk=key).update(**{field.name: HOSTILE + text})
                elif isinstance(field, models.JSONField):
                    spoiled = (
                        f"""regexp_replace({column}::text, '(_name": "|": "(?=[A-Z][a-z]+ ))', '\\1{HOSTILE}', 'g')"""
                    )
                    cursor.execute(f"UPDATE {table} SET {column} = {spoiled}::jsonb")
                elif isinstance(field, models.CharField | models.TextField) and (field.max_length or 200) >= 200:
                    is_prose = "<> ''" if field.name.endswith("name") else "~ '^[A-Z].* '"
                    spoiled = f"left('{HOSTILE}' || {column}, {field.max_length or 10**6})"
                    cursor.execute(f"UPDATE {table} SET {column} = {spoiled} WHERE {column} {is_prose}")


def test_users_text_stays_text_and_every_answer_is_locked_down(exchange):
    _spoil_all_prose()
    faults, shown_in = set(), set()
    for route, address, caller in exchange.examples.pages():
        response = caller.send("GET", address)
        kind, text = response.get("Content-Type", "").partition(";")[0], readable(response.payload)
        if "x-evil" in text:
            shown_in.add(kind)
        policy = response["Content-Security-Policy"]
        checks = {
            "a server error": response.status_code == 500,
            "a loose policy": "default-src 'self'" not in policy or "unsafe" in policy,
            "sniffing or caching": (response["X-Content-Type-Options"], "no-store" in response["Cache-Control"])
            != ("nosniff", True),
        }
        if kind == "text/html":
            checks["markup"] = "<x-evil" in text
            checks["inline code"] = re.search(
                r'<style|<[^>]* (style|on\w+)="|<script(?![^>]*(src=|application/json))', text
            )
        elif kind == "text/csv":
            checks["a formula"] = any(cell.startswith("=") for row in csv.reader(StringIO(text)) for cell in row)
        elif kind.endswith(".sheet"):
            sheets = zipfile.ZipFile(BytesIO(response.payload))
            checks["a formula"] = any(b"<f>" in sheets.read(name) for name in sheets.namelist())
        is_viewed = address.endswith("/inline/") and kind in ("application/pdf", "image/png", "image/jpeg")
        if (
            response.status_code == 200
            and not is_viewed
            and not re.search(r"html|json$|openapi|text/plain|javascript", kind)
        ):
            checks["not an attachment"] = not response.get("Content-Disposition", "").startswith("attachment")
        faults |= {(str(route), name) for name, found in checks.items() if found}
    assert faults == set()
    assert shown_in >= {
        "text/html",
        "application/json",
        *(["text/csv", "application/pdf"] if exchange.is_first else []),
    }
