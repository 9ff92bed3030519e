"""Which LSPs may be placed at the same time."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from weakref import WeakValueDictionary

AT_ONCE = 8


class Turns:
    def __init__(self) -> None:
        # Apart, so that a silent peer holds up no LSP that stays in this domain.
        self._slots = {is_local: asyncio.Semaphore(AT_ONCE) for is_local in (True, False)}
        self._groups: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    @asynccontextmanager
    async def to_place(self, group: str | None, *, is_local: bool) -> AsyncIterator[None]:
        """The members of a group go one by one, so that each sees where the others lie."""
        own = asyncio.Lock()
        async with self._groups.setdefault(group, own) if group else own, self._slots[is_local]:
            yield
