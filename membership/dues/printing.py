"""An invoice as it stands, for its PDF."""

from membership.dues.models import Invoice, State
from portal import clock, wording
from portal.documents import pdf
from portal.exchange import profiles
from portal.pages.comparing import Row


def rows(invoice: Invoice) -> list[Row]:
    account, money = invoice.account, wording.money
    lines = [(invoice.description, money(invoice.amount))]
    lines += [
        (
            f"Late charge on {money(each.on_amount)}, for the month to {wording.day(each.month_ended_on)}",
            money(each.amount),
        )
        for each in account.late_charges
    ]
    lines += [
        (f"{each.get_kind_display()}, {wording.day(each.on)}", f"-{money(each.amount)}")
        for each in invoice.entries.all()
        if not each.taken_back_on
    ]
    lines.append(
        ("Void" if invoice.state == State.VOID else f"Owed on {wording.day(account.today)}", money(account.owed))
    )
    return [Row("", "Account", label, value) for label, value in lines]


def as_pdf(invoice: Invoice) -> bytes:
    firm = invoice.firm
    head = [
        ("To", "\n".join(filter(None, [f"{firm} (CRD {firm.crd})", firm.membership.details.get("address")]))),
        ("Invoice date", wording.day(invoice.issued_on)),
        ("Payable by", wording.day(invoice.payable_on)),
    ]
    late = (
        f"Past-due amounts that are not in dispute bear {invoice.late_percent.normalize():f}% for each full month "
        f"({clock.book().dues.citation})."
    )
    profile = profiles.current()
    lines = [*(Row("", "Details", *each) for each in head), *rows(invoice)]
    if profile.remittance and invoice.state != State.VOID and invoice.account.owed:
        lines += [
            Row("", "How to pay", "Send payment to", profile.remittance),
            Row("", "How to pay", "Include this reference", invoice.reference),
        ]
    return pdf.render(
        str(invoice), [late if invoice.late_percent else ""], lines, invoice.reference, letterhead=profile
    )
