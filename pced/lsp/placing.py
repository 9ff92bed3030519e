"""Finds the path of an LSP, and lays out this domain's segment of it."""

import math
from collections.abc import AsyncIterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from ipaddress import IPv4Network
from typing import NamedTuple

from pced.interdomain import pce
from pced.interdomain.sequence import choose_sequence
from pced.lsp.apart import place_apart
from pced.lsp.errors import Outdated, SetupError, Unplaceable
from pced.lsp.model import Lsp, Onward, Segment, Step, Stitch
from pced.lsp.plant import Plant
from pced.lsp.segments import new_id, with_share
from pced.lsp.spec import Setup
from pced.lsp.walking import beyond, end_of, measure, own_part
from pced.paths.assemble import join
from pced.paths.find import find_paths
from pced.paths.metrics import Metric
from pced.paths.path import LabelHop, NoPath, Outcome, Path, Reason
from pced.paths.problem import Problem
from pced.paths.request import PathRequest, Purpose, Waypoint
from pced.ted.model import Link
from pced.ted.room import LOWEST_PRIORITY
from pced.ted.snapshot import Ted

_NAMED = 5
_REPORTED = frozenset(Metric) - {Metric.LABELS}


class Layout(NamedTuple):
    segment: Segment
    rest: Path | None  # in the later domains
    slack: Mapping[Metric, float]  # each domain's share of what the bounds leave
    is_as_wished: bool = True  # apart from its group, or on its route

    @property
    def cost(self) -> float:
        return join(self.segment.path, self.rest).metrics[self.segment.request.objective]


def request_of(plant: Plant, lsp: Lsp, *, holds: bool = False) -> PathRequest:
    """With `holds`, it pre-reserves if the LSP or the config asks for that."""
    assert lsp.request is not None
    is_asked = plant.settings.pre_reservation.always or bool(lsp.spec and lsp.spec.pre_reserve)
    holds &= is_asked and not plant.is_local(lsp.request)
    can_preempt = lsp.setup is Setup.RSVP_TE or lsp.request.is_high
    request = replace(
        lsp.request,
        segment_routing=lsp.setup is Setup.SR,
        report=_REPORTED,
        purpose=Purpose(lsp.id, lsp.setup is Setup.LABELS, holds),
        setup_priority=lsp.request.setup_priority if can_preempt else LOWEST_PRIORITY,
    )
    if lsp.setup is not Setup.SR:
        return request
    router = plant.routers.get(lsp.router or "")
    flooded = [plant.ted.nodes[node].msd for node in plant.ted.locate(request.source)[1]]
    own = [router.msd] if router and router.msd else flooded
    depth = min(filter(None, [plant.max_labels, request.bounds.get(Metric.LABELS), *own]))
    return replace(request, bounds={**request.bounds, Metric.LABELS: depth})


def route_of(lsp: Lsp) -> tuple[Waypoint, ...]:
    route = lsp.spec.route if lsp.spec else ()
    return tuple(Waypoint(IPv4Network(hop), loose=False) for hop in route)


async def layouts(plant: Plant, lsp: Lsp, *, holds: bool) -> AsyncIterator[Layout]:
    """The best, and then what to fall back on if that cannot be built. Raises SetupError."""
    request = request_of(plant, lsp, holds=holds)
    if route := route_of(lsp):
        try:
            async for layout in _layouts(plant, lsp, replace(request, waypoints=route)):
                yield layout
        except Unplaceable as error:
            if request.is_high:
                raise Unplaceable(error.no_path, "; its route is fixed") from None
        if request.is_high:
            return
    async for layout in _layouts(plant, lsp, request):
        yield layout._replace(is_as_wished=False) if route else layout


async def _layouts(plant: Plant, lsp: Lsp, request: PathRequest) -> AsyncIterator[Layout]:
    context = plant.context(plant.view(request.purpose))
    sequence = choose_sequence(request, context)
    is_local = isinstance(sequence, NoPath) or len(sequence) == 1
    is_apart = True
    if lsp.disjoint and not (lsp.disjoint.shortest_first and is_local):
        if isinstance(found := await _apart(plant, lsp, is_local), Path):
            yield layout_of(plant, lsp, request, found)
            return
        if lsp.disjoint.strict:
            raise Unplaceable(found, "" if is_local else "; a group must lie inside one domain")
        is_apart = False
    unstitched: Unplaceable | None = None
    if request.segment_routing and not is_local:
        try:
            yield (await _stitched(plant, lsp, request))._replace(is_as_wished=is_apart)
        except Unplaceable as error:
            unstitched = error
    if isinstance(found := await pce.compute(request, context), NoPath):
        if unstitched and Reason.BANDWIDTH not in found.causes:  # or else agents would not help
            raise unstitched
        raise Unplaceable(found, hint(plant, found, lsp.setup is Setup.LABELS))
    layout = layout_of(plant, lsp, request, found)
    if request.segment_routing and layout.rest and not layout.rest.hops:  # it ends at the border
        layout.segment.onward = Onward(None, new_id(), Stitch(None, layout.rest))
    yield layout._replace(is_as_wished=is_apart)


async def _apart(plant: Plant, lsp: Lsp, is_local: bool) -> Outcome:
    assigned, lsp.assigned = lsp.assigned, None
    if not is_local:
        return NoPath.because(Reason.DIVERSITY)
    return assigned or await place_apart(plant, lsp, partial(request_of, plant))


async def _stitched(plant: Plant, lsp: Lsp, request: PathRequest) -> Layout:
    """The head end's own SIDs to the border, and labels of the other domains' PCEs from there."""
    ted, agents = plant.ted, plant.forwarding.agents
    closed = (x for x in ted.border_links if x.source not in agents and x.adj_sid is None)
    view = plant.ledger.view([lsp.id], frozenset(map(ted.index_of, closed)))
    bounds = dict(request.bounds)
    del bounds[Metric.LABELS]
    purpose = request.purpose and request.purpose._replace(labelled=True)
    plain = replace(request, segment_routing=False, bounds=bounds, purpose=purpose)
    if isinstance(whole := await pce.compute(plain, plant.context(view)), NoPath):
        raise Unplaceable(whole, hint(plant, whole, labelled=True))
    if plant.ted is not ted:
        raise Outdated("the TED has changed")
    layout = layout_of(plant, lsp, plain, whole)
    links = layout.segment.path.links
    inner = [link for link in links if link.target in ted.local]
    tail: Sequence[Step] = links[len(inner) :]
    if isinstance(border := next(iter(tail), None), Link) and border.adj_sid is not None:
        # A router takes no first label that an agent has installed.
        tail = tail if inner and border.source in agents else [border.adj_sid]
    depth = 1 + sum(isinstance(step, int) for step in tail)
    onward = beyond(whole, _measured(ted, whole.start, inner))
    onward = replace(onward, metrics={**onward.metrics, Metric.LABELS: depth})
    free = Problem(view, replace(request, waypoints=()), [whole.start], [onward])
    for problem in [free.within(inner), free][: 1 if layout.segment.fixed else 2]:
        found = await plant.context().run(partial(find_paths, problem))
        if not isinstance(found, NoPath):
            sids = [hop.label for hop in found[0].hops if isinstance(hop, LabelHop)]
            return _around(plant, lsp, request, whole.start, [*sids, *tail], layout.rest)
    assert isinstance(found, NoPath)
    raise Unplaceable(found)


def layout_of(plant: Plant, lsp: Lsp, request: PathRequest, whole: Path) -> Layout:
    ted = plant.ted
    if whole.start not in ted.local:
        raise Outdated("the TED has changed")
    steps, hops = own_part(ted, plant.context().keys, whole.start, whole.hops) or (None, ())
    if steps is None:
        raise Outdated("the TED has changed")
    if whole.links and not request.segment_routing:
        steps[: len(whole.links)] = whole.links  # hops cannot tell unnumbered parallel links apart
    rest = None
    if len(whole.domains) > 1:
        rest = beyond(whole, _measured(ted, whole.start, steps))
        rest = replace(rest, hops=tuple(hops), domains=whole.domains[1:])
    return _around(plant, lsp, request, whole.start, steps, rest)


def _around(
    plant: Plant,
    lsp: Lsp,
    request: PathRequest,
    start: str,
    steps: Sequence[Step],
    rest: Path | None,
) -> Layout:
    path = _measured(plant.ted, start, steps)
    if lsp.setup is Setup.LABELS and not steps:
        raise SetupError(f"{end_of(path)} is the border itself; ask the next area's PCE")
    whole = join(path, rest)
    slack: dict[Metric, float] = {
        metric: _share(metric, bound, whole.metrics[metric], len(whole.domains))
        for metric, bound in request.bounds.items()
        if metric is not Metric.LABELS
    }
    is_pinned = bool(request.waypoints or request.last_leg_exclusions or lsp.protection)
    segment = Segment(
        id=new_id(),
        lsp=lsp.id,
        setup=lsp.setup,
        request=with_share(request, path, slack),
        steps=tuple(steps),
        path=path,
        fixed=is_pinned or request.is_high or len(set(whole.domains)) < len(whole.domains),
    )
    return Layout(segment, rest, slack)


def _share(metric: Metric, bound: float, used: float, domains: int) -> float:
    share = max(0, metric.to_weight(bound) - metric.to_weight(used)) / domains
    return metric.from_weight(share) if metric is Metric.LOSS else math.floor(share)


def _measured(ted: Ted, start: str, steps: Sequence[Step]) -> Path:
    if (path := measure(ted, start, steps)) is None:
        raise Outdated("the TED has changed")
    return path


def hint(plant: Plant, no_path: NoPath, labelled: bool) -> str:
    if not labelled or Reason.DISCONNECTED not in no_path.causes:
        return ""
    if no_path.domain != plant.ted.domain:
        return "; routers there may lack agents"
    lacking = sorted(plant.ted.local - plant.forwarding.agents.keys())
    more = f" and {len(lacking) - _NAMED} more" if len(lacking) > _NAMED else ""
    return f"; no agent is connected for {', '.join(lacking[:_NAMED])}{more}" if lacking else ""
