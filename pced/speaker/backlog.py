"""Bounds what unanswered requests hold, for each session and for all together."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import pcep

ALWAYS = 64  # a session's first are let in and not weighed, whatever the other sessions do
MAX_BYTES = 8 * 2**20  # as on the wire; decoded they take up to 20 times that
MAX_IN_ALL = 50_000
MAX_BYTES_IN_ALL = 16 * 2**20


def size_of(message: pcep.Message) -> int:
    try:
        return len(pcep.encode(message))
    except pcep.EncodeError:
        return pcep.MAX_MESSAGE_SIZE


def size_of_each(requests: Iterable[pcep.Request]) -> int:
    return sum(size_of(pcep.PCReq((request,))) for request in requests)


@dataclass(slots=True)
class Load:
    requests: int = 0
    bytes: int = 0


class Backlog:
    """One session's. `in_all` is shared with the others."""

    def __init__(self, in_all: Load) -> None:
        self._in_all = in_all
        self._sizes: dict[Hashable, int] = {}
        self._bytes = 0

    def has_room(self, most: int) -> bool:
        return len(self._sizes) < min(ALWAYS, most) or (
            len(self._sizes) < most
            and self._bytes < MAX_BYTES
            and self._in_all.requests < MAX_IN_ALL
            and self._in_all.bytes < MAX_BYTES_IN_ALL
        )

    def add(self, requests: Sequence[pcep.Request]) -> None:
        for request in requests:
            size = size_of_each([request]) if len(self._sizes) >= ALWAYS else 0
            self.remove(id := request.rp.request_id)
            self._sizes[id] = size
            self._count(size, 1)

    def remove(self, id: int) -> None:
        if (size := self._sizes.pop(id, None)) is not None:
            self._count(size, -1)

    def _count(self, size: int, sign: int) -> None:
        if size:
            self._bytes += sign * size
            self._in_all.bytes += sign * size
            self._in_all.requests += sign
