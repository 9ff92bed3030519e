"""What a PCE has a router do with packets."""

from dataclasses import dataclass
from ipaddress import IPv4Network
from typing import TypeAlias

IMPLICIT_NULL = 3  # as an outgoing label: send the packet on without one
DEFAULT_LABELS = range(100_000, 200_000)

Match: TypeAlias = int | IPv4Network  # an incoming label, or a prefix to steer into an LSP


@dataclass(frozen=True, slots=True)
class Instruction:
    """A router has one for each match: another for the same match replaces it in one step.

    With a label and a next hop it swaps, or for a prefix pushes. With neither it pops, and
    routes what is inside.
    """

    match: Match
    label: int | None = None
    # The neighbour's address or, where the TED lacks that, the router's own on the link to it.
    next_hop: str | None = None

    def __str__(self) -> str:
        if self.label is None:
            return f"{self.match} pop"
        if self.label == IMPLICIT_NULL:
            return f"{self.match} unlabelled via {self.next_hop}"
        verb = "swap" if isinstance(self.match, int) else "push"
        return f"{self.match} {verb} {self.label} via {self.next_hop}"
