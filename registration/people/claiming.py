"""How a person gets a sign-in of their own: by a link in their mail, and their birth date."""

from datetime import date, timedelta

from django.core.cache import cache

from portal import links
from portal.accounts.models import User
from portal.accounts.roles import Role
from portal.audit import trail
from portal.pages import paths
from portal.refusals import Conflict, Forbidden, Invalid, LinkClosed
from portal.users import services as accounts
from portal.workflow.services import service
from registration.people.models import Association

LINK_LASTS = timedelta(days=90)
MOST_GUESSES, GUESSES_FORGOTTEN_AFTER = 5, timedelta(hours=1)


def path_for(association: Association) -> str:
    return paths.of("claim-record", links.signed_key(association, _salt(association)))


@service
def find(key: str) -> Association:
    if association := links.opened_by(key, Association.objects.all(), _salt, LINK_LASTS):
        return association
    raise LinkClosed.because("link_closed", "This link has expired. Sign in, or ask the firm to send you a new one.")


def check_birth_date(given: date, on_record: date, guarding: str) -> None:
    """A link can reach the wrong mailbox, so it opens nothing without the birth date."""
    key = f"birth date guesses: {guarding}".replace(" ", "-")
    if (guesses := cache.get(key, 0)) >= MOST_GUESSES:
        raise Forbidden.because("too_many_guesses", "There have been too many wrong answers. Try again in an hour.")
    if given != on_record:
        cache.set(key, guesses + 1, GUESSES_FORGOTTEN_AFTER.total_seconds())
        raise Invalid.because("birth_date_mismatch", "That is not the birth date that the firm gave.", "date_of_birth")


@service
def claim(association: Association, user: User) -> None:
    """The caller has checked the link and the birth date."""
    Association.objects.select_for_update().get(pk=association.pk)
    holders = User.objects.filter(person=association.person_id, vouching_firms__contains=[association.firm_id])
    if holders.exclude(pk=user.pk).exists():
        raise Conflict.because(
            "already_claimed", "Another sign-in already holds this record. If it is not yours, tell the exchange."
        )
    accounts.grant_role(user, Role.INDIVIDUAL, person=association.person, by=user.actor)
    user.refresh_from_db()
    if user.vouching_firms is not None and association.firm_id not in user.vouching_firms:
        user.vouching_firms.append(association.firm_id)
        user.save(update_fields=["vouching_firms"])
        trail.record(association, "claimed", f"{association} set up their own sign-in", by=user.actor)


def _salt(association: Association) -> str:
    # Salted with the address, so that correcting a mistyped one kills the links sent there.
    return f"claim {association.email}"
