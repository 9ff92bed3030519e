"""Shares something scarce between sessions, so that none waits for another's backlog."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator, Callable, Hashable, Iterator
from contextlib import asynccontextmanager, contextmanager
from contextvars import ContextVar

# None for the daemon's own work, which takes turns like one more session.
_session: ContextVar[Hashable] = ContextVar("session", default=None)


@contextmanager
def on_behalf_of(session: Hashable) -> Iterator[None]:
    """Tasks that are begun in here count as that session's too."""
    token = _session.set(session)
    try:
        yield
    finally:
        _session.reset(token)


class Turns:
    """A free place goes to the session that holds the fewest, and among those to each in turn."""

    def __init__(self, places: int, *, each: int | None = None) -> None:
        self._free = places
        self._each = each or places
        self._held: Counter[Hashable] = Counter()
        self._waiting: dict[Hashable, deque[asyncio.Future[None]]] = {}

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[Callable[[], None]]:
        """Yields a function that gives the place up early."""
        session, granted = _session.get(), asyncio.get_running_loop().create_future()
        is_over = False

        def leave() -> None:
            nonlocal is_over
            if not (is_over or granted.cancelled()):
                is_over = True
                self._release(session)

        self._waiting.setdefault(session, deque()).append(granted)
        self._grant()
        try:
            await granted
            yield leave
        finally:
            leave()

    def _release(self, session: Hashable) -> None:
        self._free += 1
        self._held -= Counter([session])
        if session in self._waiting:
            self._waiting[session] = self._waiting.pop(session)  # to the back
        self._grant()

    def _grant(self) -> None:
        while self._free and self._waiting:
            session = min(self._waiting, key=self._held.__getitem__)
            if self._held[session] == self._each:
                return
            granted = self._waiting[session].popleft()
            if not self._waiting[session]:
                del self._waiting[session]
            if not granted.cancelled():
                self._free -= 1
                self._held[session] += 1
                granted.set_result(None)
