"""What one direction of a link has left, for each kind of request."""

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from pced.ted.model import PRIORITIES, Link

LOWEST_PRIORITY = PRIORITIES - 1
NOTHING = (0,) * PRIORITIES


class Limits(NamedTuple):
    """The share of a link that each class may take, unless the link states its own."""

    low: float = 1
    high: float = 1

    def on(self, link: Link) -> tuple[float, float]:
        """In bit/s."""
        whole = whole_of(link)
        return (
            _share(self.low, whole) if link.low_limit is None else link.low_limit,
            _share(self.high, whole) if link.high_limit is None else link.high_limit,
        )


class Room(NamedTuple):
    by_priority: Sequence[float]  # of set-up
    low: float  # under the low class's limit
    high: float  # for further maxima
    firm: float = math.inf  # beside the maxima, for what nothing can pre-empt
    undoable: Sequence[float] = NOTHING  # the holds that each holding priority may undo
    lit: int = 0  # a bit for each channel that is taken

    @classmethod
    def least(cls, rooms: Iterable["Room"]) -> "Room":
        """What a request finds that needs all of these."""
        by_priority, low, high, firm, undoable, lit = zip(*rooms, strict=True)
        left = [min(each[-1], most) for each, most in zip(by_priority, low, strict=True)]
        with_holds = (
            min(map(sum, zip(left, more, strict=True))) for more in zip(*undoable, strict=True)
        )
        return cls(
            tuple(map(min, zip(*by_priority, strict=True))),
            min(low),
            min(high),
            min(firm),
            tuple(0 if math.isinf(room) else room - min(left) for room in with_holds),
            reduce(or_, lit),
        )

    def for_rank(self, setup: int, holding: int, is_high: bool) -> float:
        if is_high:
            return self.high
        room = min(self.by_priority[setup], self.low) + self.undoable[holding]
        return room if holding else min(room, self.firm)


def whole_of(link: Link) -> float:
    return link.available(0) if link.capacity is None else link.capacity


def idle_room(link: Link, limits: Limits, setup: int, is_high: bool) -> float:
    """On a link where nothing is booked."""
    low, high = limits.on(link)
    if is_high:  # what others have reserved cannot be pre-empted from here
        return min(high, whole_of(link), link.available(LOWEST_PRIORITY))
    return min(low, link.available(setup))


def _share(share: float, whole: float) -> float:
    return math.inf if share == 1 else share and share * whole
