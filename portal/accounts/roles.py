"""Roles, and the actor that every service is told about."""

from dataclasses import dataclass
from typing import NamedTuple

from django.db import models

from portal import wording
from portal.refusals import Forbidden, NotFound


class Role(models.TextChoices):
    FIRM_VIEWER = "firm_viewer", "Firm viewer"
    FIRM_FILER = "firm_filer", "Firm filer"
    FIRM_ADMIN = "firm_admin", "Firm administrator"
    INDIVIDUAL = "individual", "Individual"
    COUNSEL = "counsel", "Counsel"
    REVIEWER = "reviewer", "Reviewer"
    CRO = "cro", "Chief Regulatory Officer"
    COMMITTEE = "committee", "Appeals Committee member"
    BOARD = "board", "Board member"
    AUDITOR = "auditor", "Auditor"
    ADMINISTRATOR = "administrator", "Administrator"
    GATEWAY = "gateway", "Trading gateway"


Roles = frozenset[str]

# Someone who has signed up but belongs to no firm yet.
NO_ROLE = ""
NEWCOMERS: Roles = frozenset({NO_ROLE})
FIRM_ADMINS: Roles = frozenset({Role.FIRM_ADMIN})
FILERS: Roles = FIRM_ADMINS | {Role.FIRM_FILER}
FIRM_USERS: Roles = FILERS | {Role.FIRM_VIEWER}
INDIVIDUALS: Roles = frozenset({Role.INDIVIDUAL})
DECIDERS: Roles = frozenset({Role.REVIEWER, Role.CRO})
CRO: Roles = frozenset({Role.CRO})
OVERSEERS: Roles = DECIDERS | {Role.AUDITOR}
COMMITTEE: Roles = frozenset({Role.COMMITTEE})
BOARD: Roles = frozenset({Role.BOARD})
PANELS: Roles = COMMITTEE | BOARD
# Sees the appeals in which an appellant has named them, and nothing else.
COUNSEL: Roles = frozenset({Role.COUNSEL})
ADMINISTRATORS: Roles = frozenset({Role.ADMINISTRATOR})
STAFF: Roles = OVERSEERS | PANELS | ADMINISTRATORS
# May ask for records; the scope then decides which.
READERS: Roles = FIRM_USERS | INDIVIDUALS | OVERSEERS | PANELS
EVERYONE: Roles = READERS | COUNSEL | ADMINISTRATORS | NEWCOMERS
# A program that reads the roster and changes of authority. It opens no page, so it is not among EVERYONE.
GATEWAYS: Roles = frozenset({Role.GATEWAY})
# May change the exchange's texts, fees and lists.
SETTERS: Roles = ADMINISTRATORS | DECIDERS


def choices(roles: Roles) -> list[tuple[str, str]]:
    return [(role.value, role.label) for role in Role if role in roles]


class Parties(NamedTuple):
    """Whose record something is. This decides who may see its events and deadlines."""

    firm_id: int | None = None
    person_id: int | None = None


@dataclass(frozen=True)
class Actor:
    name: str
    role: str
    user_id: int | None = None
    firm_id: int | None = None
    person_id: int | None = None
    # For an individual: the firms whose records about them they may see. None is every firm.
    vouching_firms: tuple[int, ...] | None = None
    email: str = ""
    # For an individual: the duplicate records that were merged into theirs.
    duplicate_ids: tuple[int, ...] = ()

    @property
    def is_staff(self) -> bool:
        return self.role in STAFF

    @property
    def oversees(self) -> bool:
        return self.role in OVERSEERS

    @property
    def is_filer(self) -> bool:
        return self.role in FILERS

    @property
    def is_firm_admin(self) -> bool:
        return self.role in FIRM_ADMINS

    @property
    def sees_details(self) -> bool:
        """Birth dates, disclosures, and free text that could quote them."""
        return self.role in READERS | COUNSEL and self.role != Role.FIRM_VIEWER

    def require(self, roles: Roles, parties: Parties | None = None) -> None:
        """Refuse a wrong role, and a firm or individual acting on a record that is not theirs."""
        if self.role not in roles:
            allowed = wording.listed((label for _, label in choices(roles)), "or")
            needed = f"This needs the role {allowed}." if allowed else "Your account already has a role."
            raise Forbidden.because("wrong_role", needed)
        if parties is not None and not self.is_party_to(parties):
            raise NotFound.because("not_found", "There is no such record.")

    def is_party_to(self, parties: Parties) -> bool:
        if self.role in INDIVIDUALS:
            vouched = self.vouching_firms is None or parties.firm_id in self.vouching_firms
            return vouched and parties.person_id == self.person_id
        return self.role not in FIRM_USERS or parties.firm_id == self.firm_id


TIMER = Actor("Seatbook", "timer")
OPERATOR = Actor("Command line", "operator")
