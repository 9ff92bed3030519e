"""Runs searches so that none of them holds up the event loop."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from pced.paths.budget import Budget, Interrupted

INLINE_STEPS = 15_000  # about ten milliseconds
THREADS = 2  # they share one interpreter lock with the loop, so more would only slow it

T = TypeVar("T")

log = logging.getLogger(__name__)


class Workers:
    """Most searches are quicker than a trip to a thread, so each is first tried in the loop."""

    def __init__(self, steps: int, on_exhausted: Callable[[], None]) -> None:
        self.steps = steps
        self._on_exhausted = on_exhausted
        self._turn = asyncio.Lock()
        self._threads = ThreadPoolExecutor(THREADS, "search")

    async def __call__(self, work: Callable[[Budget], T]) -> T:
        budget = Budget(self.steps, interrupt_after=INLINE_STEPS)
        try:
            async with self._turn:
                await asyncio.sleep(0)  # timers and sockets get a turn between any two searches
                result = work(budget)
        except Interrupted:
            budget = Budget(self.steps)
            try:
                result = await asyncio.wrap_future(self._threads.submit(work, budget))
            finally:
                budget.interrupt()  # if the request was cancelled, free the thread
        if budget.exhausted:
            log.warning(
                "a search used up its budget of %d steps, so its answer may not be optimal; "
                "raise search.budget or relax the request",
                self.steps,
            )
            self._on_exhausted()
        return result

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
