"""Runs searches so that none of them holds up the event loop, or another session."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from pced.interdomain.turns import Turns
from pced.paths.budget import Budget, Interrupted

INLINE_SECONDS = 0.01  # by the clock, as a step takes far longer while the threads are busy
INLINE_STEPS = 1_000  # allowed however late it is, so that a small search never waits for a thread
THREADS = 3  # they share one interpreter lock with the loop, so more would only slow it
THREADS_PER_SESSION = 2

T = TypeVar("T")

log = logging.getLogger(__name__)


class Workers:
    """Most searches are quicker than a trip to a thread, so each is first tried in the loop."""

    def __init__(
        self,
        steps: int,
        on_exhausted: Callable[[], None],
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.steps = steps
        self._on_exhausted = on_exhausted
        self._clock = clock
        self._in_loop = Turns(1)
        self._in_threads = Turns(THREADS, each=THREADS_PER_SESSION)
        self._threads = ThreadPoolExecutor(THREADS, "search")

    async def __call__(self, work: Callable[[Budget], T]) -> T:
        try:
            async with self._in_loop.turn():
                await asyncio.sleep(0)  # timers and sockets get a turn between any two searches
                budget = self._brief_budget()
                result = work(budget)
        except Interrupted:
            budget = Budget(self.steps)
            try:
                async with self._in_threads.turn():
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

    def _brief_budget(self) -> Budget:
        due = self._clock() + INLINE_SECONDS
        return Budget(self.steps, interrupt_after=INLINE_STEPS, is_due=lambda: self._clock() >= due)
