"""Which agents and peers have been away for so long that nothing should depend on them."""

import asyncio
from collections.abc import Callable


class Absences:
    """Whoever has not been seen has been away since the start."""

    def __init__(self, grace: Callable[[], float]) -> None:
        self._grace = grace
        self._now = asyncio.get_running_loop().time
        self._started = self._now()
        self._since: dict[str, float | None] = {}

    def came(self, who: str) -> None:
        self._since[who] = None

    def left(self, who: str) -> None:
        self._since[who] = self._now()

    def is_overdue(self, who: str) -> bool:
        since = self._since.get(who, self._started)
        return since is not None and 0 < self._grace() <= self._now() - since
