"""An event loop in which no time passes but between timers, and that waits for none of them."""

import asyncio
import math
import selectors
from typing import Any


class Stalled(Exception):
    """Everything waits, and no timer is left."""


class _Skipping(selectors.SelectSelector):
    now = 0.0

    def select(self, timeout: float | None = None) -> list[Any]:
        if timeout is None:
            raise Stalled
        # A little past it, or a timer could stay due for ever once the numbers are large.
        self.now = math.nextafter(self.now + timeout, math.inf)
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self) -> None:
        self._skipping = _Skipping()
        super().__init__(self._skipping)

    def time(self) -> float:
        return self._skipping.now
