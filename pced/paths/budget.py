"""The limit on the work that one request may cost."""

from collections.abc import Callable

DEFAULT_STEPS = 2_000_000


class BudgetExhausted(Exception):
    """The exact search needs more work than it may have."""


class Interrupted(Exception):
    """The caller took the computation back. Nothing in `paths` catches this."""


class Budget:
    """Counts steps of work: about one for each link or label that a search looks at.

    The work is interrupted once it has passed `interrupt_after` steps and `is_due` says so.
    """

    def __init__(
        self,
        steps: int = DEFAULT_STEPS,
        *,
        interrupt_after: int | None = None,
        is_due: Callable[[], bool] = lambda: True,
    ) -> None:
        self.steps = steps
        self.spent = 0
        self.exhausted = False
        self._limit = steps
        self._interrupt_after = interrupt_after
        self._is_due = is_due

    def spend(self, steps: int) -> None:
        self.spent += steps
        after = self._interrupt_after
        if after is not None and self.spent > after and self._is_due():
            raise Interrupted
        if self.spent > self._limit:
            self.exhausted = True
            raise BudgetExhausted

    def count(self, steps: int) -> None:
        """For work that has limits of its own: it can be interrupted, but never runs out."""
        self._limit += steps
        self.spent += steps
        after = self._interrupt_after
        if after is not None and self.spent > after and self._is_due():
            raise Interrupted

    def grant(self, steps: int) -> None:
        """Allow this many steps from here on, for the quick search that follows a failed one."""
        self._limit = self.spent + steps

    def interrupt(self) -> None:
        """Stop the computation at its next step. Any thread may call this."""
        self._interrupt_after, self._is_due = -1, lambda: True
