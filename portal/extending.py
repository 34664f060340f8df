"""The one way in which a lower app calls a higher one. Plain Python: no Django here."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class ExtensionPoint(list[Callable[Arguments, Result]]):
    """Like a Django signal, but with typed arguments and results, and a fixed order.

    Each layer declares its own in `extension_points.py`, and each app connects to them in its `wiring.py`. Receivers
    run in the sender's transaction, in the order of `settings.APPS`, and then those connected with `is_last`.
    """

    _last = 0

    def connect(self, receiver: Callable[Arguments, Result], is_last: bool = False) -> Callable[Arguments, Result]:
        self.insert(len(self) if is_last else len(self) - self._last, receiver)
        self._last += is_last
        return receiver

    def send(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> list[Result]:
        """Returns each receiver's result. If one raises, the rest are not called."""
        return [receiver(*args, **kwargs) for receiver in self]

    def first(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result | None:
        """The first result that is not None."""
        results = (receiver(*args, **kwargs) for receiver in self)
        return next((result for result in results if result is not None), None)
