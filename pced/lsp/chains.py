"""The label instructions of a segment, forwards and for its probes' way back. Pure."""

from collections.abc import Sequence

from pced.lsp.errors import SetupError
from pced.lsp.instructions import Instruction, Way
from pced.lsp.model import Placed
from pced.ted.model import Link

HOME = Way(None, None)  # at the head end, a probe's way back ends


def forwards(links: Sequence[Link], entry: int, inner: int, last: int | None) -> tuple[Placed, ...]:
    """From the egress backwards. Without a `last` outgoing label, the last router pops."""
    placed = []
    for place, link in enumerate(links):
        next_hop = _next_hop(link, link.target_address, link.source_address)
        out = last if last is not None and place == len(links) - 1 else inner
        placed.append((link.source, Instruction(inner if place else entry, out, next_hop)))
    if last is None:
        placed.append((links[-1].target, Instruction(inner)))
    return tuple(reversed(placed))


def backwards(
    start: str, links: Sequence[Link], label: int, beyond: Way
) -> tuple[list[Placed], Way]:
    """For each router but the last, and the way by which that one sends a probe back."""
    placed, router, way = [], start, beyond
    for link in links:
        placed.append((router, Instruction(label, way.label, way.next_hop)))
        router = link.target
        way = Way(label, _next_hop(link, link.source_address, link.target_address))
    return placed, way


def _next_hop(link: Link, far: str | None, near: str | None) -> str:
    if (address := far or near) is None:
        raise SetupError(f"the link from {link.source} to {link.target} has no IPv4 address")
    return address
