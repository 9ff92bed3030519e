"""Builds and releases this domain's segments, at the head end and in transit alike."""

import asyncio
import logging
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from pced.interdomain import disclosure
from pced.lsp import chains
from pced.lsp.errors import Outdated, SetupError
from pced.lsp.instructions import IMPLICIT_NULL, Instruction, Way
from pced.lsp.ledger import Booking
from pced.lsp.model import Onward, Placed, Segment, Stitch
from pced.lsp.plant import Plant
from pced.lsp.ports import Order
from pced.lsp.spec import Setup
from pced.lsp.walking import end_of
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, LabelHop, Path, PathKey
from pced.paths.request import PathRequest
from pced.paths.wavelengths import first_fit, with_links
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
    return with_bounds(request, bounds)


def with_bounds(request: PathRequest, bounds: Mapping[Metric, float]) -> PathRequest:
    """And without what only served to choose the path."""
    firm = tuple(exclusion for exclusion in request.exclusions if exclusion.mandatory)
    choosing = request.waypoints or request.last_leg_exclusions or request.domains
    is_bare = not choosing and request.max_load is None and firm == request.exclusions
    if is_bare and bounds == request.bounds:
        return request
    return replace(
        request,
        bounds=bounds,
        exclusions=firm,
        waypoints=(),
        last_leg_exclusions=(),
        domains=(),
        max_load=None,
    )


async def build(
    plant: Plant,
    segment: Segment,
    rest: Path | None,
    slack: Mapping[Metric, float],
    way_back: Way | None = None,
) -> None:
    """Book it, have the next domains do their part, and install it from the egress backwards.

    If anything fails, nothing stays. `rest` is the path from where the next domain takes over.
    """
    if segment.request.wavelength:
        _light(plant, segment)
    plant.ledger.book(segment, booking_of(segment))
    try:
        way_back = way_back and _lay_way_back(plant, segment, way_back, ends_here=rest is None)
        if rest is not None and segment.onward is None:
            await _go_on(plant, segment, rest, slack, way_back)
        segment.instructions, segment.label = _instructions(plant, segment)
        plant.labels.hold(segment.instructions)
        for router, instruction in (*segment.way_back, *segment.instructions):
            await plant.forwarding.install(router, instruction)
        if segment.preempted:
            raise Outdated("it has been pre-empted")
    except Exception:
        await release(plant, segment)
        raise
    finally:
        plant.holds.confirm(segment.lsp)


async def release(plant: Plant, segment: Segment) -> None:
    """An agent or peer that cannot be told now finds out when it is back."""
    plant.ledger.release(segment)
    plant.degraded.discard(segment)
    work = [plant.forwarding.remove(segment.all_instructions)]
    if (onward := segment.onward) and plant.leading_on.get(onward.id) is segment:
        del plant.leading_on[onward.id]
        work.append(_release_onward(plant, onward.peer, onward.id))
    await asyncio.gather(*work)
    plant.labels.free(segment.all_instructions)


async def drain(plant: Plant, segment: Segment) -> None:
    await asyncio.sleep(plant.settings.drain)
    await release(plant, segment)


async def cut_off(plant: Plant, segment: Segment) -> None:
    """A victim that its head end has not moved by now would overbook the links that it lost."""
    await asyncio.sleep(plant.settings.drain)
    await plant.forwarding.remove(segment.instructions)


async def _release_onward(plant: Plant, peer: str | None, id: str) -> None:
    if peer in plant.neighbours:
        with suppress(SetupError):
            await plant.neighbours[peer].release(id)


def restore(plant: Plant, segment: Segment, *, reflected: bool = False) -> None:
    if not segment.preempted:
        plant.ledger.book(segment, booking_of(segment, reflected=reflected), force=True)
        plant.forwarding.restore(segment.instructions)
    plant.labels.hold(segment.all_instructions)
    plant.forwarding.restore((*segment.pops, *segment.way_back))
    if segment.onward and segment.onward.peer:
        plant.leading_on[segment.onward.id] = segment


def booking_of(segment: Segment, *, reflected: bool = False) -> Booking:
    request, signalled = segment.request, segment.setup is Setup.RSVP_TE
    return Booking(
        segment.lsp,
        segment.path.links,
        segment.load.used if request.is_high else request.bandwidth,
        request.setup_priority,
        request.holding_priority,
        signalled,
        signalled and reflected,
        maximum=request.bandwidth if request.is_high else None,
        firm=segment.firm,
    )


def _light(plant: Plant, segment: Segment) -> None:
    """The channels that were computed may have gone, and others will do."""
    view, links = plant.ledger.view([segment.lsp]), segment.path.links
    if (lit := first_fit(view, segment.request, links)) is None:
        raise Outdated("another LSP has taken the wavelength")
    segment.steps, segment.path = lit, with_links(segment.path, lit)


def _lay_way_back(plant: Plant, segment: Segment, beyond: Way, *, ends_here: bool) -> Way:
    """Returns the way back from its last router, which is the next domain's to install."""
    label, path = plant.labels.draw(), segment.path
    placed, way = chains.backwards(path.start, path.links, label, beyond)
    if ends_here:
        placed.append((end_of(path), Instruction(label, way.label, way.next_hop)))
    segment.way_back = tuple(placed)
    plant.labels.hold(placed)
    return way


def _instructions(plant: Plant, segment: Segment) -> tuple[tuple[Placed, ...], int | None]:
    """With the label that leads into them."""
    last = segment.onward.stitch.label if segment.onward else None
    links = [step for step in segment.steps if isinstance(step, Link)]
    if not segment.setup.has_labels or (last is not None and not links):
        return (), last
    if segment.setup is Setup.SR and not links:
        return (), None
    label = plant.labels.draw()
    if not links:
        return ((segment.path.start, Instruction(label)),), label
    return chains.forwards(links, label, label, last), label


async def _go_on(
    plant: Plant, segment: Segment, rest: Path, slack: Mapping[Metric, float], way_back: Way | None
) -> None:
    by_sids = any(isinstance(hop, LabelHop) for hop in rest.hops)  # the later domains only reserve
    domain, labelled = rest.domains[0], segment.setup.has_labels and not by_sids
    key_holders = [hop.pce_id for hop in rest.hops if isinstance(hop, PathKey)]
    neighbour = plant.neighbour_in(domain, prefer=key_holders)
    if neighbour is None:
        if (rest.hops or way_back) and plant.may_stitch(domain):
            raise Outdated(f"the PCE of {domain} is not connected")
        if (labelled and rest.hops) or way_back:
            raise SetupError(f"no PCE of {domain} that stitches LSPs is connected")
        if rest.hops and segment.request.bandwidth:
            log.warning("%s has no PCE that reserves bandwidth for other domains' LSPs", domain)
        # Routers signal the rest themselves, or it ends right across the border.
        bare = labelled and not rest.hops and any(isinstance(s, Link) for s in segment.steps)
        segment.onward = Onward(None, new_id(), Stitch(IMPLICIT_NULL if bare else None, rest))
        return
    # An ERO of SR hops may have no others (RFC 8664, section 5.2.1).
    names_link = end_of(segment.path) not in plant.ted.local and not by_sids
    crossing = segment.path.links[-1:] if names_link else ()
    request = replace(segment.request, bounds=slack, segment_routing=False, balance=None)
    order = Order(
        id=new_id(),
        lsp=segment.lsp,
        request=request if segment.upstream else disclosure.for_next_domain(request, plant.ted),
        path=replace(rest, hops=(*map(AddressHop.across, crossing), *rest.hops)),
        labelled=labelled,
        fixed=segment.fixed,
        signalled=segment.setup is not Setup.BOOKED and not by_sids,
        way_back=way_back,
    )
    segment.onward = Onward(neighbour.address, order.id, planned := Stitch(None, rest))
    plant.leading_on[order.id] = segment
    stitch = await neighbour.set_up(order)
    if segment.onward.stitch is not planned:  # a later report came right behind it
        stitch = segment.onward.stitch._replace(label=stitch.label)
    if stitch.health or (labelled and stitch.label is None):
        raise Outdated(f"{domain} has no whole segment to give")
    if by_sids and stitch.path.hops != rest.hops:
        raise Outdated(f"{domain} has not reserved the path of its SIDs")
    segment.onward.stitch = stitch
