"""Reading and changing the exchange's profile."""

from django.conf import settings
from django.core.files import File

from portal import clock
from portal.accounts.roles import SETTERS, Actor
from portal.audit import trail
from portal.exchange import logos
from portal.exchange.models import Profile
from portal.refusals import Invalid, Stale
from portal.workflow.services import service


def current() -> Profile:
    """One query. Until a profile is saved, it is an unsaved one with the name from SEATBOOK_EXCHANGE_NAME."""
    return Profile.objects.order_by("pk").last() or Profile(name=settings.EXCHANGE_NAME)


@service
def change(
    name: str,
    address: str = "",
    remittance: str = "",
    logo: "File[bytes] | None" = None,
    removes_logo: bool = False,
    *,
    by: Actor,
    version: int | None = None,
) -> Profile:
    """`version` is the key of the profile that the actor was looking at."""
    by.require(SETTERS)
    old = current()
    if version is not None and version != old.pk:
        raise Stale.because("stale", "Someone has changed the profile since you opened it. Open it again to see how.")
    image = logos.read(logo) if logo else b"" if removes_logo else old.logo
    new = Profile(
        name=name, address=address, remittance=remittance, logo=image, saved_by_id=by.user_id, saved_at=clock.now()
    )
    if not (changes := new.changes_from(old)):
        raise Invalid.because("no_change", "That is what is on record.")
    new.save()
    trail.record(new, "changed", "The exchange's profile was changed", by=by, note="\n".join(changes))
    return new
