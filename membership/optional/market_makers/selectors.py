from collections.abc import Sequence
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from membership.optional.market_makers.models import ClassState, MarketMaker, OptionClass, Privilege, State
from membership.standing.models import Standing, StandingSpan
from portal import clock
from portal.refusals import Invalid, Problem
from portal.workflow.models import Span


def is_qualified() -> Any:
    """For a query on records of a firm: whether it is a member, and a Market Maker, in good standing."""
    member = StandingSpan.objects.filter(Span.covering(clock.today()), firm=OuterRef("firm"), state=Standing.MEMBER)
    return Exists(member) & Exists(MarketMaker.objects.filter(firm=OuterRef("firm"), state=State.APPROVED))


def with_is_qualified(model: type[Privilege]) -> QuerySet[Any]:
    return model._default_manager.annotate(is_qualified=is_qualified())


def listed(symbols: Sequence[str], field: str) -> list[OptionClass]:
    found = {each.symbol: each for each in OptionClass.objects.filter(symbol__in=symbols, state=ClassState.ACTIVE)}
    if unknown := [symbol for symbol in symbols if symbol not in found]:
        raise Invalid(
            *(Problem("unknown_class", f"No options class {symbol} is listed.", field) for symbol in unknown[:20])
        )
    return [found[symbol] for symbol in symbols]
