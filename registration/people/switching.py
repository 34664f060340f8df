"""What a switch of rulebook does to people."""

from collections.abc import Iterator

from portal.accounts.roles import Actor
from portal.extension_points import rulebook_switched, switch_obstacles
from portal.rulebook import Rulebook
from registration.people import recomputing
from registration.people.models import Exemption, Registration


def _entries_in_use(book: Rulebook) -> Iterator[str]:
    for code in (
        Registration.objects.exclude(category__in=book.categories).values_list("category", flat=True).distinct()
    ):
        yield (
            f"Registrations are on record in categories.{code}, which {book.name} lacks. Keep it in a book of your own."
        )
    for key in Exemption.objects.exclude(reason__in=book.exemptions).values_list("reason", flat=True).distinct():
        yield f"People are on record under exemptions.{key}, which {book.name} lacks. Keep it in a book of your own."


def _recompute_everyone(by: Actor) -> None:
    recomputing.recompute_people(Registration.objects.values_list("person_id", flat=True), by=by)


switch_obstacles.connect(_entries_in_use)
rulebook_switched.connect(_recompute_everyone)
