"""The ways across this domain, from where an errand has arrived. Pure."""

from collections.abc import Sequence
from dataclasses import replace
from ipaddress import IPv4Network
from typing import NamedTuple

from pced.interdomain import disclosure
from pced.interdomain.context import Context
from pced.interdomain.handover import handovers
from pced.interdomain.relay.errand import MAX_ARRIVALS
from pced.interdomain.shoots import Shoot, Shoots, Stock
from pced.interdomain.trace import Fate
from pced.paths.budget import Budget
from pced.paths.kernel import Cost
from pced.paths.path import NoPath, Reason
from pced.paths.request import Exclusion, PathRequest
from pced.paths.segments import Segments
from pced.paths.yardstick import Yardstick
from pced.ted.model import Domain
from pced.ted.snapshot import Ted


class Outlet(NamedTuple):
    domain: Domain
    request: PathRequest  # for that domain
    shoots: list[Shoot]  # the cheapest first

    def by_exit(self) -> "list[Outlet]":
        """One for each router of the next domain, the nearest first."""
        ends = dict.fromkeys(shoot.end for shoot in self.shoots)
        return [self._replace(shoots=[s for s in self.shoots if s.end == end]) for end in ends]

    def kept_apart(self, ted: Ted) -> "Outlet":
        """The later areas are told to keep off the shared routers that this one passes."""
        passed = {node for shoot in self.shoots for node in shoot.segment.routers - {shoot.end}}
        shared = (Exclusion(IPv4Network(node)) for node in sorted(passed) if ted.is_shared(node))
        exclusions = (*self.request.exclusions, *shared)
        return self._replace(request=replace(self.request, exclusions=exclusions))


class Passage:
    def __init__(
        self, stocks: Sequence[Stock], yardstick: Yardstick, context: Context, budget: Budget
    ) -> None:
        self.is_exact = True
        self._stocks, self._yardstick = stocks, yardstick
        self._context, self._budget = context, budget
        self._segments: tuple[PathRequest, Segments] | None = None  # nearly always the same

    def outlets(
        self, request: PathRequest, domain: Domain, to: str | None
    ) -> list[Outlet] | NoPath:
        ted, here = self._context.ted, self._context.domain
        if not (exits := frozenset(end for end in ted.exits_to(domain) if to in (None, end))):
            return NoPath.because(Reason.DOMAIN_SEQUENCE, domain=here)
        ways = handovers(ted, request, frozenset(stock.node for stock in self._stocks), exits)
        each = [(way.onward, self.shoots(way.here, way.exits)) for way in ways]
        if found := [Outlet(domain, onward, its) for onward, its in each if isinstance(its, list)]:
            return found
        failures = (shoots for _, shoots in each if isinstance(shoots, NoPath))
        return next(failures, NoPath.because(Reason.WAYPOINTS, domain=here))

    def shoots(self, request: PathRequest, ends: frozenset[str]) -> list[Shoot] | NoPath:
        """The non-dominated ones to each end."""
        ted, request = self._context.ted, disclosure.for_own_search(request, self._context)
        if self._segments is None or self._segments[0] != request:
            self._segments = request, Segments(ted, request, self._budget)
        segments = self._segments[1]
        fronts: dict[str, list[Cost]] = {end: [] for end in ends}

        def futility(cost: Cost, end: str) -> Fate | None:
            self._budget.count(len(fronts[end]))
            is_beaten = any(self._yardstick.dominates(other, cost) for other in fronts[end])
            return Fate.DOMINATED if is_beaten else None

        shoots = Shoots(self._stocks, ends, segments, self._yardstick, futility, self._budget)
        kept: list[Shoot] = []
        for shoot in shoots:
            if len(kept) == MAX_ARRIVALS:
                self.is_exact = False
                break
            kept.append(shoot)
            fronts[shoot.end].append(shoot.cost)
        self.is_exact &= segments.exact
        return kept or shoots.obstacle(ted, request)
