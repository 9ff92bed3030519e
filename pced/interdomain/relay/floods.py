"""What a PCE remembers of flooded requests, and of how long they had to queue."""

import math
from collections import OrderedDict
from collections.abc import Hashable

from pced.interdomain.relay.errand import Copy
from pced.interdomain.trace import Fate

MAX_COPIES = 256  # of one request. Without pruning, their number grows exponentially.
_REMEMBERED = 8192


class Floods:
    def __init__(self) -> None:
        self.queueing = 0.0  # seconds, as an exponentially weighted moving average
        self._seen: OrderedDict[Hashable, tuple[float, int]] = OrderedDict()

    def judge(self, copy: Copy, waypoints_left: int) -> Fate | None:
        """Why this copy is to be dropped, if it is."""
        key = copy.origin, copy.number, waypoints_left
        cheapest, copies = self._seen.get(key, (math.inf, 0))
        self._seen[key] = min(cheapest, copy.cost), copies + 1
        if len(self._seen) > _REMEMBERED:
            self._seen.popitem(last=False)
        if copies >= MAX_COPIES:
            return Fate.LIMIT
        return Fate.NO_CHEAPER if copy.prune and copy.cost >= cheapest else None

    def note_wait(self, seconds: float, smoothing: float) -> None:
        self.queueing += smoothing * (seconds - self.queueing)
