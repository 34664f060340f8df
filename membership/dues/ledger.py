"""What an invoice comes to on a day. Decimal arithmetic only."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property
from itertools import count
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

ZERO, CENT = Decimal("0.00"), Decimal("0.01")


class LateCharge(NamedTuple):
    month_ended_on: date
    on_amount: Decimal
    amount: Decimal


@dataclass(frozen=True)
class Account:
    amount: Decimal
    payable_on: date
    late_percent: Decimal
    # Payments and credits, in order of their days. They go to the amount first, and then to late charges.
    receipts: Sequence[tuple[date, Decimal]]
    # Each from its first day up to the day on which it was resolved, with the sum disputed.
    disputes: Sequence[tuple[date, date, Decimal]]
    # Late charges that were waived, or billed on another invoice.
    excused: Decimal
    today: date

    def received_by(self, day: date) -> Decimal:
        return sum((amount for on, amount in self.receipts if on <= day), ZERO)

    @property
    def balance(self) -> Decimal:
        return max(ZERO, self.amount - self.received_by(self.today))

    @property
    def settled_on(self) -> date | None:
        return next((on for on, _ in self.receipts if self.received_by(on) >= self.amount), None)

    @cached_property
    def late_charges(self) -> list[LateCharge]:
        """Simple, for each full month through which a sum stayed unpaid and undisputed."""
        charges = []
        for months in count(1):
            began, ended = (self.payable_on + relativedelta(months=n) for n in (months - 1, months))
            unpaid = self.amount - self.received_by(ended)
            if ended >= self.today or unpaid <= 0:
                break
            disputed = max(
                (amount for opened, closed, amount in self.disputes if opened <= ended and closed > began), default=ZERO
            )
            if (base := unpaid - disputed) > 0:
                charges.append(LateCharge(ended, base, (base * self.late_percent / 100).quantize(CENT, ROUND_HALF_UP)))
        return charges

    @property
    def late_balance(self) -> Decimal:
        paid = max(ZERO, self.received_by(self.today) - self.amount)
        return max(ZERO, sum((each.amount for each in self.late_charges), ZERO) - paid - self.excused)

    @property
    def owed(self) -> Decimal:
        return self.balance + self.late_balance
