"""How much of this turn of the event loop the reads of all sessions have taken."""

import asyncio
from weakref import WeakKeyDictionary

_FULL = 0.02  # seconds


class Turn:
    """Timers wait for every socket that is ready, so in a full turn each may read only a little."""

    def __init__(self) -> None:
        self._spent = 0.0

    @staticmethod
    def of(loop: asyncio.AbstractEventLoop) -> "Turn":
        return _turns.setdefault(loop, Turn())

    @property
    def is_full(self) -> bool:
        return self._spent > _FULL

    def spend(self, seconds: float) -> None:
        if not self._spent:
            asyncio.get_running_loop().call_soon(self._end)
        self._spent += seconds

    def _end(self) -> None:
        self._spent = 0.0


_turns: WeakKeyDictionary[asyncio.AbstractEventLoop, Turn] = WeakKeyDictionary()
