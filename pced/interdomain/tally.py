"""What the strategies report, for whoever keeps count."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pced.interdomain.settings import Strategy

# Several strategies ask for BRPC trees, and each is to be charged with its own.
running: ContextVar[Strategy] = ContextVar("strategy", default=Strategy.BRPC)


@contextmanager
def charged_to(strategy: Strategy) -> Iterator[None]:
    token = running.set(strategy)
    try:
        yield
    finally:
        running.reset(token)


class Tally:
    """This one keeps nothing."""

    def outcome(self, strategy: Strategy, *, found: bool) -> None:
        """Of a computation across domains that began here."""

    def fell_back(self) -> None:
        """From the parent to the peers."""

    def admission(self, *, is_blocked: bool) -> None:
        """Whether this domain had the bandwidth that a request asked for."""
