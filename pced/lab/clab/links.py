"""A plan's segments as containerlab's links, which each have two ends."""

from collections.abc import Iterator
from typing import NamedTuple

from pced.lab.plan import SWITCH, Plan

_MTU = 1500  # containerlab's own default is 9500


class End(NamedTuple):
    node: str
    interface: str
    address: str | None = None
    bridge: str | None = None


class Cable(NamedTuple):
    ends: tuple[End, End]
    mtu: int


def cables(plan: Plan) -> Iterator[Cable]:
    """LANs are bridges in a container: a node of the kind `bridge` must exist on the host first."""
    for number, segment in enumerate(plan.segments[1:], 1):  # the first is Docker's network
        ends = [End(port.host, port.name, str(port.address)) for port in segment.ports]
        mtu = segment.ports[0].mtu or _MTU
        if segment.is_lan:
            for place, end in enumerate(ends):
                yield Cable((end, End(SWITCH, f"lan{number}p{place}", bridge=f"lan{number}")), mtu)
        else:
            yield Cable((ends[0], ends[1] if ends[1:] else End(SWITCH, f"stub{number}")), mtu)
