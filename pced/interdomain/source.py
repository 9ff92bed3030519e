"""Source routing: the first PCE picks the border routers on the other domains' abstractions.

Each domain then expands its loose hop. If one cannot, the first PCE picks again without it.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import zip_longest
from operator import add

from pced.interdomain import brpc
from pced.interdomain.context import Context
from pced.interdomain.relay.errand import Stay
from pced.interdomain.relay.outlets import Outlet
from pced.interdomain.relay.stage import Stage, begin
from pced.interdomain.settings import Strategy
from pced.interdomain.summaries.weights import NOTHING, UNKNOWN
from pced.interdomain.trace import Fate
from pced.interdomain.trails import Trail, Trails
from pced.paths.budget import Budget
from pced.paths.kernel import Cost
from pced.paths.path import NoPath, Path, Reason
from pced.paths.request import PathRequest
from pced.paths.yardstick import Yardstick
from pced.ted.model import Domain

_KEPT = 3  # trails at each border router, since the cheapest may have used up a later domain


async def paths(
    request: PathRequest, shortest: Sequence[Domain], context: Context
) -> list[Path] | NoPath:
    stage = begin(Strategy.SOURCE, request, context)
    outlets, failures = await stage.outlets(stage.neighbours())
    planner = _Planner(request, outlets, context)
    found: list[Path] | NoPath | None = None
    for _ in range(context.settings.source.attempts):
        if (trail := await context.run(planner.best)) is None:
            break
        if not isinstance(found := await _expand(stage, trail[1:]), NoPath):
            break
        failures.append(found)
        planner.learn(trail, found)
    found = found if isinstance(found, list) else stage.nearest(failures)
    found = stage.conclude(request, found, Fate.EXPANDED, is_exact=False)
    if isinstance(found, NoPath) and context.settings.last_resort:
        return await brpc.paths(request, shortest, context)
    return found


async def expand(stage: Stage) -> list[Path] | NoPath:
    if stage.errand.stays:
        return await _expand(stage, stage.errand.stays)
    if stage.has_destination:
        return await stage.arrive()
    return NoPath.because(Reason.UNKNOWN_DESTINATION, domain=stage.context.domain)


async def _expand(stage: Stage, stays: Trail) -> list[Path] | NoPath:
    (domain, entry), ted = stays[0], stage.context.ted
    if not any(map(domain.overlaps, stage.neighbours())):
        return NoPath.because(Reason.DOMAIN_SEQUENCE, domain=stage.context.domain)
    outlets, failures = await stage.outlets([domain], to=entry and (ted.owner(entry) or entry))
    for outlet in outlets:
        nearest = outlet.by_exit()[0].kept_apart(ted)
        found = await stage.hand_on(nearest, Fate.EXPANDED, stays=stays[1:])
        if not isinstance(found, NoPath):
            return found
        failures.append(found)
    return stage.nearest(failures)


class _Planner:
    def __init__(self, request: PathRequest, outlets: Sequence[Outlet], context: Context) -> None:
        self._request, self._outlets, self._context = request, outlets, context
        self._yardstick = Yardstick(request)
        self._map = context.map
        self._gates: dict[Stay, int | None] = {}
        self._failed: set[tuple[Stay, Stay | None]] = set()
        self._silent: set[Domain] = set()

    def best(self, budget: Budget) -> Trail | None:
        """If the abstractions rule out every route they may be stale, so then they only rank."""
        trails = Trails(self._request, self._context, self._silent)
        limits = self._yardstick.limits
        for bandwidth, within in (self._request.bandwidth, limits), (0, (math.inf,) * len(limits)):
            moves = partial(self._moves, trails, bandwidth)
            for trail, _ in trails.search(self._seeds(trails), moves, within, budget, keep=_KEPT):
                if (trail[-1], None) not in self._failed:
                    return trail
        return None

    def learn(self, trail: Trail, no_path: NoPath) -> None:
        where = no_path.domain or trail[0].domain
        if Reason.CHAIN_BROKEN in no_path.causes:
            self._silent.add(where)
        legs = list(zip_longest(trail, trail[1:]))
        self._failed.add(next((leg for leg in legs if leg[0].domain.overlaps(where)), legs[0]))

    def _seeds(self, trails: Trails) -> Iterator[tuple[Trail, Cost]]:
        for outlet in self._outlets:
            for shoot in outlet.shoots:
                for stay in self._stays(outlet.domain, shoot.end, shoot.address):
                    if trails.allows(stay.domain) and (*trails.home, stay) not in self._failed:
                        yield (*trails.home, stay), tuple(map(add, shoot.cost, self._last(stay)))

    def _moves(self, trails: Trails, bandwidth: float, trail: Trail) -> Iterator[tuple[Stay, Cost]]:
        here, axes = trail[-1], self._yardstick.axes
        onward = trails.onward(here.domain)
        if (abstraction := self._map.abstractions.get(here.domain)) is None:
            ways = [(Stay(domain), UNKNOWN) for domain in onward]
        else:
            gate = self._gates.get(here)
            ways = [
                (stay, inside.then(crossing.weights))
                for crossing in abstraction.crossings
                if (inside := NOTHING if gate is None else abstraction.between(gate, crossing.gate))
                for stay in self._stays(crossing.domain, crossing.far, crossing.address)
                if stay.domain in onward
            ]
        for stay, weights in ways:
            if weights.carries(bandwidth) and (here, stay) not in self._failed:
                yield stay, tuple(map(add, weights.along(axes), self._last(stay)))

    def _stays(self, neighbour: Domain, router: str, address: str) -> list[Stay]:
        """In the areas of that neighbour which have the router or, if none says so, in any."""
        stays = [Stay(domain, router) for domain in self._map.resolve(neighbour)]
        for stay in stays:
            if stay not in self._gates and (known := self._map.abstractions.get(stay.domain)):
                self._gates[stay] = known.gate_of(router, address)
        return [stay for stay in stays if self._gates.get(stay) is not None] or stays

    def _last(self, stay: Stay) -> Cost:
        """The way to the destination is known only if that is a border router."""
        weights = None
        if (gate := self._gates.get(stay)) is not None:
            abstraction = self._map.abstractions[stay.domain]
            if (end := abstraction.gate_of(self._request.destination)) is not None:
                weights = abstraction.between(gate, end)
        return (weights or NOTHING).along(self._yardstick.axes)
