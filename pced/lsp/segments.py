"""Builds, checks and releases this domain's segments, at the head end and in transit alike."""

import asyncio
import logging
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from pced.interdomain import disclosure
from pced.lsp.errors import Outdated, SetupError
from pced.lsp.instructions import IMPLICIT_NULL, Instruction
from pced.lsp.ledger import Booking
from pced.lsp.model import Health, Onward, Placed, Segment, Stitch
from pced.lsp.plant import Plant
from pced.lsp.ports import Order
from pced.lsp.spec import Setup
from pced.lsp.walking import end_of, measure
from pced.paths.budget import Budget
from pced.paths.constraints import usable_links
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, Path, PathKey
from pced.paths.request import PathRequest
from pced.ted.model import Link

log = logging.getLogger(__name__)


def new_id() -> str:
    return secrets.token_hex(12)


def with_share(request: PathRequest, path: Path, slack: Mapping[Metric, float]) -> PathRequest:
    """The constraints of one domain's segment: it may get worse than `path` by the slack."""
    bounds = {
        metric: metric.from_weight(metric.to_weight(path.metrics[metric]) + metric.to_weight(more))
        for metric, more in slack.items()
    }
    firm = tuple(exclusion for exclusion in request.exclusions if exclusion.mandatory)
    return replace(
        request, bounds=bounds, exclusions=firm, waypoints=(), last_leg_exclusions=(), domains=()
    )


async def build(
    plant: Plant, segment: Segment, rest: Path | None, slack: Mapping[Metric, float]
) -> None:
    """Book it, have the next domains do their part, and install it from the egress backwards.

    If anything fails, nothing stays. `rest` is the path from where the next domain takes over.
    """
    plant.ledger.book(segment, booking_of(segment))
    try:
        if rest is not None and segment.onward is None:
            await _go_on(plant, segment, rest, slack)
        segment.instructions, segment.label = _instructions(plant, segment)
        plant.labels.hold(segment.instructions)
        for router, instruction in segment.instructions:
            await plant.forwarding.install(router, instruction)
    except Exception:
        await release(plant, segment)
        raise


async def release(plant: Plant, segment: Segment) -> None:
    """An agent or peer that cannot be told now finds out when it is back."""
    plant.ledger.release(segment)
    work = [plant.forwarding.remove(segment.instructions)]
    if (onward := segment.onward) and plant.leading_on.get(onward.id) is segment:
        del plant.leading_on[onward.id]
        work.append(_release_onward(plant, onward.peer, onward.id))
    await asyncio.gather(*work)
    plant.labels.free(segment.instructions)


async def drain(plant: Plant, segment: Segment) -> None:
    await asyncio.sleep(plant.settings.drain)
    await release(plant, segment)


async def _release_onward(plant: Plant, peer: str | None, id: str) -> None:
    if peer in plant.neighbours:
        with suppress(SetupError):
            await plant.neighbours[peer].release(id)


def restore(plant: Plant, segment: Segment) -> None:
    plant.ledger.book(segment, booking_of(segment), force=True)
    plant.labels.hold(segment.instructions)
    plant.forwarding.restore(segment.instructions)
    if segment.onward and segment.onward.peer:
        plant.leading_on[segment.onward.id] = segment


def check(plant: Plant, segment: Segment) -> Health:
    """Measure it on the TED as it is now. An SR segment's booking follows the IGP."""
    ted, request = plant.ted, segment.request
    path = measure(ted, segment.path.start, segment.steps)
    if path is None or plant.forwarding.lacks(segment.instructions):
        segment.health = Health.BROKEN
        return segment.health
    moved = [x.identity for x in path.links] != [x.identity for x in segment.path.links]
    segment.path = path
    if moved:
        plant.ledger.book(segment, booking_of(segment), force=True)
    fits = plant.ledger.has_room(booking_of(segment)) and all(
        metric.to_weight(path.metrics[metric]) <= metric.to_limit(bound)
        for metric, bound in request.bounds.items()
    )
    if fits and (request.affinity or request.exclusions):
        usable = usable_links(ted, replace(request, bandwidth=0, segment_routing=False), Budget())
        fits = all(usable[ted.index_of(link)] for link in path.links)
    is_orphaned = any(plant.absent_agents.is_overdue(router) for router, _ in segment.instructions)
    segment.health = Health.WHOLE if fits and not is_orphaned else Health.DEGRADED
    return segment.health


def booking_of(segment: Segment, *, reflected: bool = False) -> Booking:
    request, signalled = segment.request, segment.setup is Setup.RSVP_TE
    priorities = request.setup_priority, request.holding_priority
    links, bandwidth = segment.path.links, request.bandwidth
    return Booking(segment.lsp, links, bandwidth, *priorities, signalled, signalled and reflected)


def chain(links: Sequence[Link], entry: int, inner: int, last: int | None) -> tuple[Placed, ...]:
    """From the egress backwards. Without a `last` outgoing label, the last router pops."""
    placed = []
    for place, link in enumerate(links):
        if (next_hop := link.target_address or link.source_address) is None:
            raise SetupError(f"the link from {link.source} to {link.target} has no IPv4 address")
        out = last if last is not None and place == len(links) - 1 else inner
        placed.append((link.source, Instruction(inner if place else entry, out, next_hop)))
    if last is None:
        placed.append((links[-1].target, Instruction(inner)))
    return tuple(reversed(placed))


def _instructions(plant: Plant, segment: Segment) -> tuple[tuple[Placed, ...], int | None]:
    """With the label that leads into them."""
    last = segment.onward.stitch.label if segment.onward else None
    links = [step for step in segment.steps if isinstance(step, Link)]
    if segment.setup is Setup.RSVP_TE or (last is not None and not links):
        return (), last
    if segment.setup is Setup.SR and not links:
        return (), None
    label = plant.labels.draw()
    if not links:
        return ((segment.path.start, Instruction(label)),), label
    return chain(links, label, label, last), label


async def _go_on(plant: Plant, segment: Segment, rest: Path, slack: Mapping[Metric, float]) -> None:
    domain, labelled = rest.domains[0], segment.setup is not Setup.RSVP_TE
    key_holders = [hop.pce_id for hop in rest.hops if isinstance(hop, PathKey)]
    neighbour = plant.neighbour_in(domain, prefer=key_holders)
    if neighbour is None:
        if labelled and rest.hops:
            raise SetupError(f"no PCE of {domain} that stitches LSPs is connected")
        # Routers signal the rest themselves, or it ends right across the border.
        bare = labelled and not rest.hops and any(isinstance(s, Link) for s in segment.steps)
        segment.onward = Onward(None, new_id(), Stitch(IMPLICIT_NULL if bare else None, rest))
        return
    crossing = segment.path.links[-1:] if end_of(segment.path) not in plant.ted.local else ()
    request = replace(segment.request, bounds=slack, segment_routing=False)
    order = Order(
        id=new_id(),
        lsp=segment.lsp,
        request=request if segment.upstream else disclosure.for_next_domain(request, plant.ted),
        path=replace(rest, hops=(*map(AddressHop.across, crossing), *rest.hops)),
        labelled=labelled,
        fixed=segment.fixed,
    )
    segment.onward = Onward(neighbour.address, order.id, planned := Stitch(None, rest))
    plant.leading_on[order.id] = segment
    stitch = await neighbour.set_up(order)
    if segment.onward.stitch is not planned:  # a later report came right behind it
        stitch = segment.onward.stitch._replace(label=stitch.label)
    if stitch.health or (labelled and stitch.label is None):
        raise Outdated(f"{domain} has no whole segment to give")
    segment.onward.stitch = stitch
