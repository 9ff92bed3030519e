"""Holds requests while there is no TED, since routers take NO-PATH as final."""

import asyncio
from contextlib import suppress


class Gate:
    def __init__(self) -> None:
        self._hold = 0.0
        self._opened = asyncio.Event()
        self._opened.set()

    @property
    def is_open(self) -> bool:
        return self._opened.is_set()

    def open(self) -> None:
        self._opened.set()

    def close(self, hold: float) -> None:
        self._hold = hold
        self._opened.clear()

    async def passes(self) -> bool:
        if not self.is_open:
            with suppress(TimeoutError):
                async with asyncio.timeout(self._hold):
                    await self._opened.wait()
        return self.is_open
