"""Notices a frozen peer long before the session's dead timer does."""

import asyncio
from collections.abc import AsyncIterator, Hashable
from contextlib import asynccontextmanager

from pced.speaker.connection import Connection

GRACE = 1.0  # for a peer to answer once it has been told that nothing is left to wait for


class Watchdog:
    """A peer counts as frozen from when an answer is overdue until it sends anything at all."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._loop = asyncio.get_running_loop()
        # How many bytes the peer had sent when it was last asked, and when its answer is due.
        self._asked: dict[Hashable, tuple[int, float]] = {}
        self._frozen_at: int | None = None  # in bytes
        self._waits: set[asyncio.Timeout] = set()

    @property
    def is_frozen(self) -> bool:
        return self._frozen_at == self._connection.bytes_received

    @asynccontextmanager
    async def waiting(self, topic: Hashable, patience: float) -> AsyncIterator[None]:
        """Raises TimeoutError as soon as the peer counts as frozen."""
        if self.is_frozen:
            raise TimeoutError
        self._asked[topic] = self._connection.bytes_received, self._loop.time() + patience
        async with asyncio.timeout(None) as wait:
            self._waits.add(wait)
            try:
                yield
            except Exception:
                self._asked.pop(topic, None)  # the question may never have left
                raise
            finally:
                self._waits.discard(wait)

    @asynccontextmanager
    async def expecting(self, patience: float, *, blames: bool) -> AsyncIterator[None]:
        """For one answer. It `blames` the peer if that had to answer in time, whatever happened."""
        if self.is_frozen:
            raise TimeoutError
        received = self._connection.bytes_received
        try:
            async with asyncio.timeout(patience):
                yield
        except TimeoutError:
            if blames:
                self._check(received)
            raise

    def ended(self, topic: Hashable) -> None:
        """The peer is being told to answer what it has been asked about this."""
        received, due = self._asked.pop(topic, (None, 0))
        if received == self._connection.bytes_received:
            self._loop.call_at(min(due, self._loop.time() + GRACE), self._check, received)

    def _check(self, received: int) -> None:
        if received == self._connection.bytes_received:
            self._frozen_at = received
            while self._waits:
                self._waits.pop().reschedule(self._loop.time())
