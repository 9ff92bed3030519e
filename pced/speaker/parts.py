"""The objects of class 251, which carry errands and the hierarchy's questions."""

import struct
from collections.abc import Iterable
from enum import IntEnum

import pcep
from pced.paths.kernel import Cost
from pced.paths.request import PathRequest
from pced.paths.yardstick import Yardstick
from pced.speaker.extensions import ObjectClass, bodies
from pced.speaker.layouts import check_amounts


class Part(IntEnum):
    ERRAND = 1
    ARRIVALS = 2
    STAYS = 3
    COPY = 4
    REPORT = 5
    REFERRAL = 6
    INQUIRY = 7
    GATES = 8
    QUOTES = 9
    PIECE = 10

    def holding(self, body: bytes) -> pcep.Object:
        return pcep.OpaqueObject(ObjectClass.STRATEGY, self, body)

    def find(self, objects: Iterable[pcep.Object]) -> bytes | None:
        return next(iter(bodies(objects, ObjectClass.STRATEGY, self)), None)

    def of(self, objects: Iterable[pcep.Object]) -> bytes:
        """Raises ValueError."""
        if (body := self.find(objects)) is None:
            raise ValueError(f"the {self.name} object is missing")
        return body


def width_of(request: PathRequest) -> int:
    return len(Yardstick(request).axes)


def pack_cost(cost: Cost) -> bytes:
    return struct.pack(f"!{len(cost)}d", *cost)


def read_cost(data: bytes) -> Cost:
    cost = struct.unpack(f"!{len(data) // 8}d", data)
    check_amounts(cost, "a cost")
    return cost
