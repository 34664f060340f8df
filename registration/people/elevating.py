"""Whether a trader has served long enough to be elevated, where the rulebook asks for that."""

from datetime import date

from portal.refusals import Conflict
from registration.history import experience
from registration.history.outcome import Course
from registration.people.dossiers import Dossier
from registration.people.models import Registration


def require_experience(
    dossier: Dossier, courses: list[tuple[Registration, Course]], code: str, changed_on: date
) -> None:
    """Someone who has passed already will not be acting, and needs none."""
    book = dossier.counter.eras.on(changed_on)
    category = dossier.counter.eras.category(code, changed_on)
    if not (category.promotion and (needed := category.promotion.experience)):
        return
    passed = {each.exam for each in dossier.passes() if each.on <= changed_on}
    if any(
        passed >= set(exams) for exams in ([category.promotion.exam], *(each.exams for each in category.substitutes))
    ):
        return
    held = [(each.category, course) for each, course in courses]
    if not experience.has_served(needed, held, dossier.carried_in(), book, changed_on):
        message = (
            f"Acting as {category.name} before passing takes {needed.months} months as a representative in the past "
            f"{needed.within_years} years. Time elsewhere counts once a U4 that gives base_date and last_registered_on "
            "is approved. Otherwise apply without a change of duties."
        )
        raise Conflict.because(
            "too_little_experience", message, "duties_changed_on", book.cite(category.promotion.acting_period)
        )
