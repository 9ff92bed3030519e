"""Who is designated router on a LAN, as a router of priority 0 sees it (RFC 2328, 9.4)."""

from collections.abc import Iterable
from socket import inet_aton

from ospfte.neighbour import Neighbour
from ospfte.states import NeighbourState


def elect(neighbours: Iterable[Neighbour]) -> tuple[Neighbour | None, Neighbour | None]:
    """The designated router and its backup."""
    eligible = [n for n in neighbours if n.priority and n.state >= NeighbourState.TWO_WAY]
    claimants = [n for n in eligible if n.designated == n.address]
    others = [n for n in eligible if n.designated != n.address]
    backup = _highest([n for n in others if n.backup == n.address] or others)
    return _highest(claimants) or backup, backup


def _highest(candidates: list[Neighbour]) -> Neighbour | None:
    return max(candidates, key=lambda n: (n.priority, inet_aton(n.router_id)), default=None)
