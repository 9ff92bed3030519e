"""One errand at one PCE: its ways across the domain, joined with what comes back from the next."""

import asyncio
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from operator import add, itemgetter
from typing import Any, TypeVar

from pced.interdomain import disclosure
from pced.interdomain.context import Context, PeerRefusal
from pced.interdomain.domain_map import is_excluded
from pced.interdomain.relay.errand import Arrival, Errand, Report
from pced.interdomain.relay.outlets import Outlet, Passage
from pced.interdomain.sequence import choose_sequence, domains_of, excluded_domains, has_destination
from pced.interdomain.settings import Strategy
from pced.interdomain.shoots import Stock
from pced.interdomain.trace import Fate, Step, deeper, steps_along
from pced.paths.assemble import join
from pced.paths.budget import Budget
from pced.paths.itinerary import Stop
from pced.paths.path import NoPath, Path, Reason
from pced.paths.request import Exclusion, PathRequest
from pced.paths.yardstick import Yardstick, for_many_routes
from pced.ted.model import Domain

T = TypeVar("T")

_DOUBTS = {Reason.CHAIN_BROKEN, Reason.UNAVAILABLE, Reason.BUDGET, Reason.OVERTAKEN}


def begin(strategy: Strategy, request: PathRequest, context: Context, **terms: Any) -> "Stage":
    """The source's own stage."""
    targets = tuple(domains_of(request.destination, context))
    asked, explain = for_many_routes(request), context.trace is not None
    errand = Errand(strategy, asked, targets, context.settings.ttl, explain, **terms)
    return Stage(errand, Report(), context)


class Stage:
    def __init__(self, errand: Errand, report: Report, context: Context) -> None:
        self.errand, self.report, self.context = errand, report, context
        self.waited = 0.0  # for a turn to search
        self._now = asyncio.get_running_loop().time
        self._began = self._now()
        self._yardstick = Yardstick(errand.request)
        self._passed = (*errand.behind, context.domain)
        self._silent: list[Domain] = []
        self._stocks = self._entered()

    @property
    def has_destination(self) -> bool:
        return has_destination(self.errand.request.destination, self.errand.targets, self.context)

    @property
    def has_targets_ahead(self) -> bool:
        """An area border router, or a prefix, may be in several domains."""
        return not all(any(map(target.overlaps, self._passed)) for target in self.errand.targets)

    def refusal(self) -> NoPath | None:
        here = self.context.domain
        if self.errand.request.segment_routing and self.context.confidential:
            no_path = NoPath.because(Reason.CONFIDENTIAL, domain=here)
        elif not self._stocks or here in self.errand.behind:
            no_path = NoPath.because(Reason.DOMAIN_SEQUENCE, domain=here)
        else:
            return None
        return self._stopped(None, no_path)

    def neighbours(self) -> list[Domain]:
        """Those that the path may go on to."""
        excluded, allowed = excluded_domains(self.errand.request), []
        for domain, is_up in sorted(
            self.context.map.neighbours[self.context.domain].items(), key=str
        ):
            if is_excluded(domain, excluded):
                self.note(domain, Fate.EXCLUDED)
            elif any(map(domain.overlaps, self._passed)):
                continue
            elif is_up:
                allowed.append(domain)
            else:
                self.report.is_exact = False
                self.note(domain, Fate.SILENT)
        return allowed

    def keep_off(self, domain: Domain) -> None:
        self._silent.append(domain)

    def sequence_from(self, domain: Domain, request: PathRequest) -> tuple[Domain, ...] | None:
        """The shortest on the map that does not come back."""
        ted, avoid = self.context.ted, (*self._passed, *self._silent)
        ahead = (w for w in request.waypoints if Stop.at(ted, w).nodes.isdisjoint(ted.local))
        request = replace(request, waypoints=tuple(ahead))
        starts = (d for d in self.context.map.resolve(domain) if not is_excluded(d, avoid))
        found = (choose_sequence(request, self.context, avoid, start) for start in starts)
        return min((each for each in found if isinstance(each, tuple)), key=len, default=None)

    async def arrive(self) -> list[Path] | NoPath:
        request = self.errand.request
        ends = frozenset(self.context.ted.locate(request.destination)[1])
        shoots = await self._search(lambda passage: passage.shoots(request, ends))
        if isinstance(shoots, NoPath):
            return self._stopped(None, shoots)
        found = self.best(shoot.segment.path for shoot in shoots)
        self.note(None, Fate.REACHED, len(found))
        return found

    async def outlets(
        self, domains: Sequence[Domain], to: str | None = None
    ) -> tuple[list[Outlet], list[NoPath]]:
        """The ways into these domains, or only `to` one router, and why there are none to some."""
        request, here = self.errand.request, self.context.domain
        if domains and not self.errand.ttl:
            self.report.is_exact = False
            self.report.steps += (Step(0, domain, Fate.TTL) for domain in domains)
            return [], [NoPath.because(Reason.TTL, domain=here)]
        each = await self._search(lambda c: [c.outlets(request, d, to) for d in domains])
        obstacles = [
            self._stopped(domain, found)
            for domain, found in zip(domains, each, strict=True)
            if isinstance(found, NoPath)
        ]
        return [outlet for found in each if isinstance(found, list) for outlet in found], obstacles

    async def hand_on(self, outlet: Outlet, fate: Fate, **terms: Any) -> list[Path] | NoPath:
        """The best paths from this domain's entries that leave by the outlet."""
        began, context = self._now(), self.context
        request = disclosure.for_next_domain(outlet.request, context.ted)
        errand = replace(
            self.errand,
            request=replace(
                request, exclusions=(*request.exclusions, *map(Exclusion, self._silent))
            ),
            ttl=self.errand.ttl - 1,
            behind=self._passed,
            arrivals=tuple(
                Arrival(shoot.end, shoot.address, shoot.cost) for shoot in outlet.shoots
            ),
            **terms,
        )
        try:
            if (answer := await context.peers.send(outlet.domain, errand)) is None:
                answer, fate = await self._by_brpc(outlet.domain, errand), Fate.BRPC
        except PeerRefusal:  # the other routes are still worth having
            answer = Report(NoPath.because(Reason.CHAIN_BROKEN, domain=outlet.domain))
        found = answer.found
        if isinstance(found, NoPath) and Reason.CHAIN_BROKEN in found.causes and not answer.steps:
            fate = Fate.SILENT if found.domain == outlet.domain else fate
        self.report.crankbacks += answer.crankbacks
        self.report.is_exact &= answer.is_exact and not _is_doubtful(found)
        self.report.steps.append(
            Step(0, outlet.domain, fate, len(outlet.shoots), self._now() - began)
        )
        self.report.steps += deeper(answer.steps)
        return found if isinstance(found, NoPath) else self._joined(outlet, found)

    def best(self, paths: Iterable[Path]) -> list[Path]:
        """Judged from the source on. No other branch of this domain's tree could win."""
        whole = (
            (tuple(map(add, stock.cost, self._yardstick.cost_of(path))), path)
            for path in paths
            for stock in self._stocks
            if stock.node == path.start
        )
        chosen = self._yardstick.choose(whole, itemgetter(0))
        return list({id(path): path for _, path in chosen}.values())

    def nearest(self, failures: Iterable[NoPath]) -> NoPath:
        """The first among those nearest to the destination, unless it only blames a detour."""
        distances = self.context.map.distances_to(self.errand.targets)

        def rank(no_path: NoPath) -> tuple[bool, float]:
            distance = distances.get(no_path.domain, math.inf) if no_path.domain else math.inf
            return no_path.causes <= {Reason.DOMAIN_SEQUENCE}, distance

        dead_end = NoPath.because(Reason.DOMAIN_SEQUENCE, domain=self.context.domain)
        return min((*(each for each in failures if each.causes), dead_end), key=rank)

    def note(self, domain: Domain | None, fate: Fate, count: int = 0) -> None:
        if (step := Step(0, domain, fate, count)) not in self.report.steps:
            self.report.steps.append(step)

    def conclude(
        self, request: PathRequest, found: list[Path] | NoPath, fate: Fate, *, is_exact: bool
    ) -> list[Path] | NoPath:
        """At the source, whose own request this is."""
        if (trace := self.context.trace) is not None:
            trace.append(Step(0, self.context.domain, fate, 0, self._now() - self._began))
            trace.extend(deeper(self.report.steps))
        if isinstance(found, NoPath):
            return found
        return [replace(path, optimal=is_exact) for path in Yardstick(request).best(found)]

    def _entered(self) -> list[Stock]:
        ted, errand, nobody = self.context.ted, self.errand, frozenset[str]()
        if not errand.behind:
            nothing = (0,) * len(self._yardstick.axes)
            return [
                Stock(0, node, nothing, nobody) for node in ted.locate(errand.request.source)[1]
            ]
        entries = ted.entries_from(errand.behind[-1])
        return [
            Stock(0, node, cost, nobody)
            for router, address, cost in errand.arrivals
            if (node := ted.owner(address) or ted.owner(router)) and node in entries
        ]

    async def _search(self, work: Callable[[Passage], T]) -> T:
        queued, starts = self._now(), []

        def search(budget: Budget) -> tuple[T, bool]:
            starts.append(self._now())
            passage = Passage(self._stocks, self._yardstick, self.context, budget)
            return work(passage), passage.is_exact

        result, is_exact = await self.context.run(search)
        self.waited += starts[0] - queued
        self.report.is_exact &= is_exact
        return result

    async def _by_brpc(self, domain: Domain, errand: Errand) -> Report:
        """From a PCE that takes no errands."""
        chosen = (domain, *(stay.domain for stay in errand.stays))
        is_chosen = errand.strategy is Strategy.SOURCE
        if (onward := chosen if is_chosen else self.sequence_from(domain, errand.request)) is None:
            return Report(NoPath.because(Reason.DOMAIN_SEQUENCE, domain=domain), is_exact=False)
        request = replace(errand.request, domains=(*errand.behind, *onward))
        found = await self.context.peers.tree(domain, replace(request, count=1, nonlinear=False))
        steps = list(steps_along(onward[1:], Fate.BRPC, found, 0))
        return Report(found, steps, is_exact=len(onward) == 1)

    def _joined(self, outlet: Outlet, branches: Sequence[Path]) -> list[Path] | NoPath:
        paths, costs = [], []
        for branch in (disclosure.recognise(branch, self.context) for branch in branches):
            self.report.is_exact &= branch.optimal
            for shoot in (shoot for shoot in outlet.shoots if shoot.end == branch.start):
                if branch.crosses.isdisjoint(shoot.segment.routers):
                    paths.append(join(shoot.segment.path, branch))
                    costs.append(tuple(map(add, shoot.cost, self._yardstick.cost_of(branch))))
                else:
                    self.report.is_exact = False
        if found := self.best(paths):
            return found
        broken = {metric for cost in costs for metric in self._yardstick.broken_by(cost)}
        return NoPath.because(*broken or [Reason.DOMAIN_SEQUENCE], domain=self.context.domain)

    def _stopped(self, domain: Domain | None, no_path: NoPath) -> NoPath:
        self.report.steps.append(Step(0, domain, Fate.NO_PATH, causes=no_path.causes))
        return no_path


def _is_doubtful(found: list[Path] | NoPath) -> bool:
    return isinstance(found, NoPath) and not found.causes.isdisjoint(_DOUBTS)
