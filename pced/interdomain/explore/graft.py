"""Grafts a tree onto the TED, and grows it to the destination and to the next domains. Pure."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pced.interdomain import disclosure
from pced.interdomain.context import Context
from pced.interdomain.domain_map import is_excluded
from pced.interdomain.explore.loops import is_loop
from pced.interdomain.explore.memory import Memory, Sent, is_within
from pced.interdomain.explore.messages import Findings, Obstacle, Tree
from pced.interdomain.handover import Handover, handovers
from pced.interdomain.sequence import excluded_domains, has_destination
from pced.interdomain.shoots import Futility, Shoot, Shoots, Stock
from pced.interdomain.trace import Fate, Step
from pced.paths.budget import Budget
from pced.paths.kernel import Cost
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Reason
from pced.paths.request import PathRequest
from pced.paths.segments import Segments
from pced.paths.yardstick import Yardstick
from pced.ted.model import Domain

MAX_BRANCHES = 1024  # that one tree may give rise to, for each next domain


class Outlet(NamedTuple):
    domain: Domain
    request: PathRequest
    shoots: list[Shoot]


@dataclass(slots=True)
class Growth:
    arrivals: list[Shoot] = field(default_factory=list)
    outlets: list[Outlet] = field(default_factory=list)
    sent: list[tuple[Hashable, Sent]] = field(default_factory=list)  # to add to the memory
    findings: Findings = field(default_factory=Findings)


class Graft:
    """`request` is the tree's own, with what the source left out if this is the source."""

    def __init__(
        self,
        tree: Tree,
        request: PathRequest,
        stocks: Sequence[Stock],
        memory: Memory,
        context: Context,
        budget: Budget,
    ) -> None:
        self._tree = tree
        self._request = request
        self._stocks = stocks
        self._starts = frozenset(stock.node for stock in stocks)
        self._memory = memory
        self._context = context
        self._budget = budget
        self._yardstick = Yardstick(request)
        self._found = list(memory.found)
        self._segments: tuple[PathRequest, Segments] | None = None  # nearly always the same
        self._growth = Growth()
        self._findings = self._growth.findings

    def grow(self) -> Growth:
        context, terms = self._context, self._tree.terms
        destination = self._request.destination
        if has_destination(destination, terms.targets, context):
            self._arrive(frozenset(context.ted.locate(destination)[1]))
        excluded = excluded_domains(self._request)
        distances = context.map.distances_to(terms.targets, excluded)
        for domain in sorted(context.map.neighbours.get(context.domain, ()), key=str):
            reach = [distances[d] for d in context.map.resolve(domain) if d in distances]
            if is_excluded(domain, excluded):
                self._findings.steps.append(Step(0, domain, Fate.EXCLUDED))
            elif not reach and domain in context.map.neighbours:
                self._findings.steps.append(Step(0, domain, Fate.DEAD_END))
            else:
                self._go_on_to(domain, min(reach, default=0))
        return self._growth

    def _arrive(self, ends: frozenset[str]) -> None:
        if not ends:
            self._stop(None, 0, NoPath.because(Reason.UNKNOWN_DESTINATION))
            return
        shoots = self._shoots(self._request, ends, lambda cost, _: self._outdone(cost))
        arrivals = self._growth.arrivals
        for shoot in shoots:
            if self._is_simple(shoot):
                arrivals.append(shoot)
                self._found.append(shoot.cost)
            else:
                shoots.fates[Fate.REPEATS] += 1
        if self._has_any(shoots, arrivals, None, 0):
            self._findings.steps.append(Step(0, None, Fate.REACHED, len(arrivals)))

    def _go_on_to(self, domain: Domain, distance: int) -> None:
        context, tree, findings = self._context, self._tree, self._findings
        exits = context.ted.exits_to(domain)
        ways = handovers(context.ted, self._request, self._starts, exits)
        if not ways:
            self._stop(domain, distance + 1, NoPath.because(Reason.WAYPOINTS))
        for way in ways:
            kept, sent = self._sift(domain, distance, way)
            if not kept:
                continue
            least = min(self._yardstick.length(shoot.cost) for shoot in kept)
            if is_loop(tree.d_path, context.domain, domain, tree.terms.granularity):
                findings.barred = min(findings.barred, least)
                findings.steps.append(Step(0, domain, Fate.LOOP, len(kept)))
            elif tree.ttl <= distance:
                findings.give_up(least, Reason.TTL)
                findings.steps.append(Step(0, domain, Fate.TTL, len(kept)))
            else:
                self._growth.sent += sent
                self._growth.outlets.append(Outlet(domain, way.onward, kept))

    def _sift(
        self, domain: Domain, distance: int, way: Handover
    ) -> tuple[list[Shoot], list[tuple[Hashable, Sent]]]:
        """The shoots that add something to what that domain has been sent already."""
        kept: list[Shoot] = []
        sent: list[tuple[Hashable, Sent]] = []
        keys = {end: (domain, end, way.onward.waypoints) for end in way.exits}
        fronts = {end: list(self._memory.sent.get(key, ())) for end, key in keys.items()}

        def futility(cost: Cost, end: str) -> Fate | None:
            self._budget.count(len(fronts[end]))
            return Fate.DOMINATED if self._is_dominated(cost, fronts[end]) else self._outdone(cost)

        shoots = self._shoots(way.here, way.exits, futility)
        for shoot in shoots:
            if self._bounces(shoot, domain) or not self._is_simple(shoot):
                shoots.fates[Fate.REPEATS] += 1
            elif len(kept) == MAX_BRANCHES:
                self._findings.give_up(self._yardstick.length(shoot.cost), Reason.BUDGET)
            else:
                kept.append(shoot)
                fronts[shoot.end].append(Sent(shoot.cost, self._tree.pce_path))
                sent.append((keys[shoot.end], fronts[shoot.end][-1]))
        self._has_any(shoots, kept, domain, distance + 1)
        return kept, sent

    def _shoots(self, request: PathRequest, ends: frozenset[str], futility: Futility) -> Shoots:
        # Only for the search: the request that goes on must keep its keys.
        request = disclosure.for_own_search(request, self._context)
        if self._segments is None or self._segments[0] != request:
            self._segments = request, Segments(self._context.ted, request, self._budget)
        return Shoots(
            self._stocks, ends, self._segments[1], self._yardstick, futility, self._budget
        )

    def _has_any(
        self, shoots: Shoots, kept: list[Shoot], domain: Domain | None, distance: int
    ) -> bool:
        """Without any, notes why."""
        assert self._segments is not None
        request, segments = self._segments
        if not segments.exact:
            least = min(self._yardstick.length(stock.cost) for stock in self._stocks)
            self._findings.give_up(least, Reason.BUDGET)
        if kept:
            return True
        if shoots.fates:
            self._findings.steps += (Step(0, domain, *fate) for fate in shoots.fates.most_common(1))
        else:
            self._stop(domain, distance, shoots.obstacle(self._context.ted, request))
        return False

    def _outdone(self, cost: Cost) -> Fate | None:
        for whole in self._found:
            if self._yardstick.outdoes(whole, cost):
                return Fate.OUTDONE
        return None

    def _is_dominated(self, cost: Cost, front: list[Sent]) -> bool:
        """Never by a longer route, which has less TTL left and more loops to fear."""
        pce_path, tied = self._tree.pce_path, False
        for other, its_path in front:
            if len(its_path) <= len(pce_path) and self._yardstick.dominates(other, cost):
                if not self._yardstick.may_tie(other, cost) or is_within(its_path, pce_path):
                    return True
                tied = not self._tree.terms.careful
        self._findings.tied |= tied
        return tied

    def _bounces(self, shoot: Shoot, domain: Domain) -> bool:
        """Whether it only hands an area border router back to the area that it came from."""
        return shoot.end == shoot.stock.node and self._tree.d_path[-1:] == (domain,)

    def _is_simple(self, shoot: Shoot) -> bool:
        """One that is not has a shortcut, which is found too, unless it skips a waypoint."""
        if shoot.segment.routers.isdisjoint(shoot.stock.visited):
            return True
        request = self._request
        counts_labels = Metric.LABELS in (request.objective, *request.bounds)
        if self._tree.terms.has_waypoints or (counts_labels and request.segment_routing):
            self._findings.give_up(self._yardstick.length(shoot.cost), Reason.DOMAIN_SEQUENCE)
        return False

    def _stop(self, domain: Domain | None, distance: int, no_path: NoPath) -> None:
        self._findings.meet(Obstacle(distance, replace(no_path, domain=self._context.domain)))
        self._findings.steps.append(Step(0, domain, Fate.NO_PATH, causes=no_path.causes))
