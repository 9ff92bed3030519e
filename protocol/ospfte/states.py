"""The states of a neighbour (RFC 2328, section 10.1)."""

from enum import IntEnum


class NeighbourState(IntEnum):
    DOWN = 0
    INIT = 1
    TWO_WAY = 2
    EXSTART = 3
    EXCHANGE = 4
    LOADING = 5
    FULL = 6

    def __str__(self) -> str:
        return "2-way" if self is NeighbourState.TWO_WAY else self.name.lower()
