"""Writing a letter from its template, and sending it as mail with a PDF."""

import string
from collections.abc import Mapping, Sequence

from django.db.models import QuerySet

from portal import clock, ssns, wording
from portal.accounts.roles import FILERS, INDIVIDUALS, OVERSEERS, SETTERS, Actor
from portal.audit import trail
from portal.documents import pdf
from portal.exchange import profiles
from portal.letters.catalog import Template, in_book
from portal.letters.models import IssuedLetter, Wording
from portal.notices import outbox
from portal.pages import previews
from portal.refusals import Invalid
from portal.workflow.services import service

READERS_OF_LETTERS = FILERS | INDIVIDUALS | OVERSEERS


def current(template: Template) -> Wording | Template:
    return Wording.objects.filter(key=template.key).order_by("pk").last() or template


@service
def reword(key: str, subject: str, body: str, *, by: Actor) -> Wording:
    by.require(SETTERS)
    if key not in (templates := in_book()):
        raise Invalid.because("invalid", f"The letters are {wording.listed(templates)}.", "key")
    if problems := list(templates[key].faults(subject, body)):
        raise Invalid(*problems)
    saved = Wording.objects.create(key=key, subject=subject, body=body, saved_by_id=by.user_id, saved_at=clock.now())
    trail.record(saved, "reworded", f"Letter reworded: {saved}", by=by)
    return saved


def issue(
    template: Template,
    about: trail.Subject,
    values: Mapping[str, object],
    *,
    path: str,
    firm_id: int | None,
    person: outbox.Addressee | None = None,
    copies: Sequence[str] = (),
) -> IssuedLetter:
    text, now, profile = current(template), clock.now(), profiles.current()
    values = {"exchange": profile.name, "date": wording.day(now.date()), **values}
    subject, body = (ssns.hidden(string.Template(each).substitute(values)) for each in (text.subject, text.body))
    paragraphs = [each.strip() for each in body.split("\n\n") if each.strip()]
    how_to_pay = profile.how_to_pay if template.asks_for_payment else ""
    whole = list(filter(None, [*paragraphs, how_to_pay]))
    letter = IssuedLetter(
        key=template.key,
        subject_type=trail.type_of(about),
        subject_id=about.pk,
        firm_id=firm_id,
        person_id=person.person_id if person else None,
        sender=profile.name,
        letterhead=profile if profile.pk else None,
        dateline=wording.moment(now),
        heading=subject,
        body="\n\n".join(whole),
        issued_at=now,
    )
    if trial := previews.trial():
        trial.letters.append(previews.Preview(_recipients(letter, person, copies), subject, whole))
        return letter
    letter.save()
    attached = outbox.Attachment(f"{letter.reference}.pdf", as_pdf(letter), "application/pdf")
    outbox.send(
        [
            outbox.Letter(
                subject, paragraphs, firm_id, person, path, copies=copies, attachment=attached, how_to_pay=how_to_pay
            )
        ]
    )
    return letter


def _recipients(letter: IssuedLetter, person: outbox.Addressee | None, copies: Sequence[str]) -> list[str]:
    firm = f"the filers and administrators of {letter.firm}" if letter.firm_id else ""
    return list(dict.fromkeys(filter(None, [firm, person.email if person else "", *copies])))


def as_pdf(letter: IssuedLetter) -> bytes:
    """The same bytes as were sent, whatever has changed since."""
    issued_at = clock.local(letter.issued_at)
    when = letter.dateline or f"{issued_at.day} {issued_at:%B %Y, %H:%M %Z}"
    notes = [when if letter.letterhead else f"{letter.sender} · {when}"]
    return pdf.render(letter.heading, notes, [], letter.reference, letter.body.split("\n\n"), letter.letterhead)


def about(subject: trail.Subject) -> QuerySet[IssuedLetter]:
    return IssuedLetter.objects.filter(subject_type=trail.type_of(subject), subject_id=subject.pk).order_by("pk")
