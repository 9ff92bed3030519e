"""What a PCE has a router do with packets."""

from dataclasses import dataclass
from ipaddress import IPv4Network
from typing import NamedTuple, TypeAlias

IMPLICIT_NULL = 3  # as an outgoing label: send the packet on without one
DEFAULT_LABELS = range(100_000, 200_000)

Match: TypeAlias = int | IPv4Network  # an incoming label, or a prefix to steer into an LSP


class Way(NamedTuple):
    """Out of a router."""

    label: int | None
    next_hop: str | None
    inner: int | None = None  # a flow's label


class Probe(NamedTuple):
    entry: int  # the head end's own label for a path
    echo: int  # the label by which that path's last router sends a packet back along it


class Protection(NamedTuple):
    interval: int  # between two probes, in milliseconds
    probe: Probe
    standby: Way
    standby_probe: Probe


class Announcement(NamedTuple):
    """What is booked on a router's interface, in bit/s."""

    address: str
    capacity: float
    booked: tuple[float, ...]  # by holding priority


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
    # The rest is only for a prefix.
    inner: int | None = None  # its flow's label, which goes under the other
    rate: int | None = None  # bytes a second, for all that has these two labels
    protection: Protection | None = None

    @property
    def way(self) -> Way:
        return Way(self.label, self.next_hop, self.inner)

    def __str__(self) -> str:
        if self.label is None:
            return f"{self.match} pop"
        if self.label == IMPLICIT_NULL:
            return f"{self.match} unlabelled via {self.next_hop}"
        verb = "swap" if isinstance(self.match, int) else "push"
        labels = self.label if self.inner is None else f"{self.label}/{self.inner}"
        return f"{self.match} {verb} {labels} via {self.next_hop}"
