"""What an exchange sets up before it goes live. Each item is checked against the settings and records as they are."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from django.conf import settings
from django.db.models import Count, Max, Q, Sum
from django.urls import reverse

from membership.agreements import services as agreements
from membership.agreements.models import Agreement
from membership.dues import fees
from membership.going_live.models import FINISHED, MailTest, SetupChoice
from membership.imports import inviting
from membership.imports.inviting import Status
from membership.imports.kinds import MOVE_INS
from membership.standing.models import ADMITTED, FORMER, Membership
from portal import clock, wording
from portal.accounts.models import Invitation, User
from portal.accounts.roles import ADMINISTRATORS, DECIDERS, SETTERS, STAFF, Role, Roles
from portal.exchange import profiles
from portal.notices import mailbox
from portal.operations.models import Backup
from portal.rulebook import RulebookError, own_book
from portal.workflow.services import service
from registration.batches.models import Batch
from registration.people.models import Association

OPERATOR = "Whoever runs the server"
ANY_SETTER = "An administrator, a reviewer or the CRO"
NEEDED_STAFF, APPEAL_STAFF = (Role.REVIEWER, Role.CRO), (Role.COMMITTEE, Role.BOARD)


class Action(NamedTuple):
    label: str
    url: str
    roles: Roles = SETTERS
    note: str = ""


class Choice(NamedTuple):
    """The way to do without an item."""

    label: str
    # What follows from it.
    effect: str
    about: str = ""


@dataclass(frozen=True)
class Item:
    key: str
    title: str
    who: str
    is_done: bool
    # How it stands, and then anything else worth knowing.
    found: str
    notes: Sequence[str] = ()
    commands: Sequence[str] = ()
    actions: Sequence[Action] = ()
    choice: Choice | None = None
    # Something was tried, and failed.
    has_failed: bool = False


@service
def is_finished() -> bool:
    return SetupChoice.objects.filter(item=FINISHED).exists()


@service
def items() -> list[Item]:
    """In the order of docs/going-live.md. They give counts, and nothing of any firm's records."""
    made = {(each.item, each.about): each for each in SetupChoice.objects.select_related("made_by")}

    def with_choice(item: Item) -> Item:
        if item.is_done or not item.choice:
            return replace(item, choice=None)
        if not (choice := made.get((item.key, item.choice.about))):
            return item
        chosen = f"{choice.made_by} chose “{item.choice.label}” on {wording.day(clock.local(choice.made_at).date())}."
        return replace(item, is_done=True, found=chosen, notes=[item.found], commands=(), choice=None)

    first = [with_choice(each()) for each in (_rulebook, _profile, _mail, _staff, _fees, _agreements, _import)]
    return [*first, with_choice(_invitations(is_imported=first[-1].is_done)), with_choice(_backup())]


def _rulebook() -> Item:
    book, read = clock.book(), Action("Read the rulebook", reverse("rulebook"), STAFF)
    try:
        inherited = own_book.inherited_citations(settings.RULEBOOK)
    except RulebookError:
        found = "The rulebook's file has a fault now, so Seatbook would not start again."
        return Item(
            "rulebook", "Rulebook", OPERATOR, False, found, commands=["seatbook check-rulebook"], has_failed=True
        )
    if not inherited:
        return Item("rulebook", "Rulebook", OPERATOR, True, f"{book.title}, with your own citations.", actions=[read])
    borrowed = f"{wording.counted(len(inherited), 'citation')} from a built-in rulebook"
    return Item(
        "rulebook",
        "Rulebook",
        OPERATOR,
        False,
        f"In use: {book.title}. It has {borrowed}, which your letters would quote.",
        ["Write your own, point SEATBOOK_RULEBOOK at it and restart. Do this before you import anything."],
        ["seatbook new-rulebook ours.toml", "seatbook check-rulebook ours.toml"],
        [read],
        Choice("Use this rulebook as it is", f"Letters, refusals and deadlines will quote {borrowed}.", book.name),
    )


def _profile() -> Item:
    profile = profiles.current()
    given = {"name": profile.name != settings.UNNAMED_EXCHANGE, "address": profile.address}
    missing = [name for name, value in (given | {"remittance instructions": profile.remittance}).items() if not value]
    found = f"Missing: {wording.listed(missing)}." if missing else f"{profile}, {profile.address_line}."
    notes = ["Until then, invoices do not say how to pay."] * (not profile.remittance)
    edit = Action("Edit the profile", reverse("exchange-profile"))
    return Item("profile", "Exchange profile", ANY_SETTER, not missing, found, notes, actions=[edit])


def mail_route() -> str:
    return f"{settings.EMAIL_HOST}:{settings.EMAIL_PORT} from {settings.DEFAULT_FROM_EMAIL}"


def _mail() -> Item:
    item = Item("mail", "Mail", f"{OPERATOR}; then an administrator, a reviewer or the CRO tests it", False, "")
    if mailbox.mail_stays_here():
        notes = ["Set EMAIL_URL and SEATBOOK_FROM_EMAIL, and restart."]
        return replace(item, found="No mail server is set, so nobody gets an invitation or a notice.", notes=notes)
    if settings.DEFAULT_FROM_EMAIL.rstrip(">").endswith("@localhost"):
        notes = ["Set SEATBOOK_FROM_EMAIL to a mailbox that someone reads, and restart."]
        return replace(item, found="Mail has no sender's address.", notes=notes)
    notes = [f"Links in messages start with {settings.SITE_URL}. If firms cannot reach that, set SEATBOOK_URL."]
    send = Action("Send a test message", reverse("test-mail"))
    tests = MailTest.objects.filter(route=mail_route()).select_related("mail")
    if not (test := tests.defer("mail__subject", "mail__body", "mail__attachment").order_by("pk").last()):
        return replace(item, found="No test message has been sent with these settings.", notes=notes, actions=[send])
    mail = test.mail
    if mail.sent_at:
        found = f"The mail server accepted a test to {mail.recipient} on {wording.moment(clock.local(mail.sent_at))}."
        return replace(item, is_done=True, found=found, notes=["Check that it arrived.", *notes], actions=[send])
    if mail.failure or mail.outcome:
        found = f"The test to {mail.recipient} was not sent. {mail.failure or mail.status}"
        return replace(item, found=found, notes=notes, actions=[send], has_failed=True)
    found = f"The test to {mail.recipient} is waiting for the worker, which takes a few seconds."
    return replace(item, found=found, notes=notes, actions=[Action("Check again", reverse("setup"), STAFF), send])


def _staff() -> Item:
    held = Counter(User.objects.filter(role__in=STAFF, is_active=True).values_list("role", flat=True))
    invited = Invitation.outstanding().filter(role__in=STAFF).count()
    needed, for_appeals = ([role.label for role in roles if not held[role]] for roles in (NEEDED_STAFF, APPEAL_STAFF))
    found = f"Missing: {wording.listed(needed)}." if needed else f"{held.total():,} staff have accounts."
    notes = [f"Not accepted yet: {wording.counted(invited, 'invitation')}."] * bool(invited)
    notes += [f"Before the first appeal, you also need: {wording.listed(for_appeals)}."] * bool(for_appeals)
    invite = Action("Invite staff", reverse("admin:accounts_user_invite"), ADMINISTRATORS)
    return Item("staff", "Staff", "An administrator", not needed, found, notes, actions=[invite])


def _fees() -> Item:
    names = {each.name for each in fees.schedule() if each.amount}
    return Item(
        "fees",
        "Fees",
        ANY_SETTER,
        bool(names),
        f"The schedule has {wording.counted(len(names), 'fee')}." if names else "No fee is set, so nothing is charged.",
        [f"A fee starts after {clock.book().dues.fee_notice_hours} hours' notice."],
        actions=[Action("Set a fee", reverse("admin:dues_fee_set_fee"))],
        choice=Choice("Charge no fees for now", "Applications and filings will be free until you set a fee."),
    )


def _agreements() -> Item:
    published = Agreement.current()
    missing = [
        each.name for key, each in agreements.signable().items() if each.required != "no" and key not in published
    ]
    found = f"Not published: {wording.listed(missing)}." if missing else "Every required agreement is published."
    return Item(
        "agreements",
        "Agreements",
        ANY_SETTER,
        not missing,
        found,
        actions=[Action("Publish an agreement", reverse("admin:agreements_agreement_publish"))],
        choice=Choice(
            "Have firms upload signed copies", "An agreement with no published text is signed outside Seatbook."
        ),
    )


def _import() -> Item:
    firms = Membership.objects.aggregate(
        members=Count("pk", filter=Q(state__in=ADMITTED)), former=Count("pk", filter=Q(state__in=FORMER))
    )
    people = Association.objects.values("person").distinct().count()
    batches = Batch.objects.filter(kind__in=[each.key for each in MOVE_INS.values()], dry_run=False)
    rows = dict(batches.values_list("kind").annotate(Sum("accepted")))
    actions = [
        Action(
            kind.title.partition(": ")[2],
            reverse("upload-batch", args=[kind.key]),
            DECIDERS,
            f"{wording.counted(rows[kind.key], 'row')} imported" if rows.get(kind.key) else "",
        )
        for kind in MOVE_INS.values()
    ]
    counts = [wording.counted(firms["members"], "member"), wording.counted(firms["former"], "former member")]
    counts.append(f"{people:,} {'person' if people == 1 else 'people'}")
    return Item(
        "import",
        "Import",
        "A reviewer or the CRO",
        bool(firms["members"] and people),
        f"On record: {wording.listed(counts)}.",
        ["Members come first, then their people, then any history. Each file has a template."],
        actions=actions,
        choice=Choice("Start with nothing more to import", "Firms will apply, and file for their people, here."),
    )


def _invitations(is_imported: bool) -> Item:
    counts = Counter(each.status for each in inviting.plan())
    left = counts.total() - counts[Status.JOINED] - counts[Status.INVITED]
    found = f"{wording.counted(left, 'member')} with no administrator and no invitation."
    if not left:
        found = f"Administrators: {counts[Status.JOINED]:,} signed up, {counts[Status.INVITED]:,} invited."
    return Item(
        "invitations",
        "Invitations",
        ANY_SETTER,
        not left and bool(counts or is_imported),
        found if counts else "No member is on record, so there is nobody to invite.",
        actions=[Action("Invite the administrators", reverse("invite-administrators"))] * bool(counts),
        choice=Choice("Invite the rest later", "A firm with no account gets no notice by email.") if left else None,
    )


def _backup() -> Item:
    last = Backup.objects.order_by("pk").last()
    imports = Batch.objects.filter(kind__in=[each.key for each in MOVE_INS.values()], dry_run=False, accepted__gt=0)
    imported_at = imports.aggregate(last=Max("finished_at"))["last"]
    is_current = bool(last and not (imported_at and imported_at > last.started_at))
    found = "No backup is on record."
    if last:
        when = wording.moment(clock.local(last.started_at))
        found = f"The latest backup is from {when}{'' if is_current else ', before the latest import'}."
    notes = ["It is not encrypted: names, birth dates and disclosures can be read."] * bool(
        last and not last.is_encrypted
    )
    return Item(
        "backup",
        "Backup",
        OPERATOR,
        is_current,
        found,
        [*notes, "Keep a copy of the encryption keys somewhere else. No backup can be restored without them."],
        ["seatbook new-key --backup > backup.key", "seatbook backup first.zip.age --encrypt-to PUBLIC_KEY"],
        choice=Choice("We back up another way", "You back up the database, the documents and the keys yourselves."),
    )
