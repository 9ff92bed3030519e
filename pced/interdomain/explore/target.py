"""The target's wait for the black branches, and its timer (TPWT)."""

import asyncio
import math
from collections.abc import Callable
from typing import Protocol

from pced.interdomain.explore.messages import Route, Tree
from pced.paths.kernel import Cost


class Guest(Protocol):
    """A tree at the target."""

    tree: Tree
    is_grafted: bool
    is_last: bool  # every black branch of its tree has been answered

    @property
    def best(self) -> Cost: ...

    def finish(self, *, expired: bool = False) -> None: ...


NO_PATH: Cost = (math.inf,)


class Waiting:
    """Holds back only the answer to the best tree so far.

    The others are answered at once, which closes their branches at the PCEs where they forked.
    Those PCEs then tell the one that is held, so a branch that dies costs no wait.
    """

    def __init__(self, tpwt: float, on_expired: Callable[[], None]) -> None:
        self.is_over = False
        self._on_expired = on_expired
        self._timer = asyncio.get_running_loop().call_later(tpwt, self._run_out)
        self._is_due = False
        self._guests: list[Guest] = []
        self._held: Guest | None = None
        self._black: set[Route] = set()
        self._come: set[Route] = set()

    def arrive(self, guest: Guest) -> None:
        route = guest.tree.route
        self._guests.append(guest)
        self._come.update(route[: length + 1] for length in range(len(route)))
        self._black.update((*route[: black.fork], black.tree) for black in guest.tree.black)

    def hold(self, guest: Guest) -> None:
        """The guest has nothing more to wait for but the other trees."""
        if self.is_over:
            guest.finish()
        elif self._held is None or self._held is guest:
            self._held = guest
        else:
            self._held, loser = sorted([self._held, guest], key=lambda each: each.best)
            loser.finish()
        self.review()

    def leave(self, guest: Guest) -> None:
        self._guests.remove(guest)
        if self._held is guest:
            self._held = None

    def review(self) -> None:
        if self.is_over or not self._guests:
            return
        held = self._held
        if held and (held.is_last or (self._black <= self._come and self._guests == [held])):
            self.close()
            held.finish()
        elif self._is_due and all(guest.is_grafted for guest in self._guests):
            self.close()
            self._on_expired()
            min(self._guests, key=lambda guest: guest.best).finish(expired=True)

    def close(self) -> None:
        self.is_over = True
        self._timer.cancel()

    def _run_out(self) -> None:
        self._is_due = True
        self.review()
