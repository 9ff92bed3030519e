"""The cheapest routes over the map that enter no domain twice."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import reduce
from operator import le
from typing import TypeAlias

from pced.interdomain.context import Context
from pced.interdomain.domain_map import is_excluded
from pced.interdomain.relay.errand import Stay
from pced.interdomain.sequence import Stop, domains_of, excluded_domains, stops_of, stops_reached
from pced.paths import kernel
from pced.paths.budget import Budget, BudgetExhausted
from pced.paths.kernel import Arc, Cost, Label
from pced.paths.request import PathRequest
from pced.ted.model import Domain

Trail: TypeAlias = tuple[Stay, ...]
_State: TypeAlias = tuple[Trail, int]  # with the number of stops that it has reached


def sequence_of(trail: Trail) -> tuple[Domain, ...]:
    return tuple(stay.domain for stay in trail)


class Trails:
    """They pass the domains of the included hops in order, and end in the destination's."""

    def __init__(self, request: PathRequest, context: Context, avoid: Collection[Domain] = ()):
        self.targets = domains_of(request.destination, context)
        self.stops = [*stops_of(request, context), Stop(self.targets, loose=True)]
        self.home: Trail = (Stay(context.domain),)
        self._map = context.map
        self._avoid = {*excluded_domains(request), *avoid}
        self._longest = 1 + context.settings.ttl

    def onward(self, domain: Domain) -> list[Domain]:
        """The advertised domains that can come next."""
        named = self._map.onward(domain)
        return [d for each in named for d in self._map.resolve(each) if self.allows(d)]

    def allows(self, domain: Domain) -> bool:
        return not is_excluded(domain, self._avoid)

    def search(
        self,
        seeds: Iterable[tuple[Trail, Cost]],
        moves: Callable[[Trail], Iterable[tuple[Stay, Cost]]],
        limits: Cost,
        budget: Budget,
        *,
        keep: int,
        place: Callable[[Trail], Hashable] = lambda trail: trail[-1],
        floor: Callable[[Trail], Cost | None] | None = None,
    ) -> Iterator[tuple[Trail, Cost]]:
        """The cheapest first. Each stops at a `place` where `keep` others dominate it."""
        bounded = [axis for axis, limit in enumerate(limits) if limit < math.inf]
        fronts: defaultdict[Hashable, list[list[float]]] = defaultdict(list)
        goes_on = False  # of the label that was settled last, which is the one that `arcs` is for

        def arcs(state: _State) -> Sequence[Arc[_State, None]]:
            trail, reached = state
            return [
                (((*trail, stay), stops_reached(self.stops, stay.domain, reached)), cost, 0, None)
                for stay, cost in (moves(trail) if goes_on else ())
                if not any(stay.domain.overlaps(earlier.domain) for earlier in trail)
            ]

        def start(trail: Trail, cost: Cost) -> Label[_State, None]:
            reached = reduce(lambda n, stay: stops_reached(self.stops, stay.domain, n), trail, 0)
            return Label((trail, reached), cost)

        ahead = (lambda state: floor(state[0])) if floor else None
        labels = kernel.search([start(*seed) for seed in seeds], arcs, limits, budget, floor=ahead)
        with suppress(BudgetExhausted):
            for label in labels:
                trail, reached = label.state
                front, own = fronts[place(trail), reached], [label.cost[i] for i in bounded]
                if is_whole := reached == len(self.stops):
                    yield trail, label.cost
                is_kept = sum(all(map(le, other, own)) for other in front) < keep
                if goes_on := is_kept and not is_whole and len(trail) < self._longest:
                    front.append(own)

    def shortest(self, budget: Budget, *, keep: int) -> Iterator[tuple[Domain, ...]]:
        """By the number of domains."""

        def moves(trail: Trail) -> list[tuple[Stay, Cost]]:
            return [(Stay(domain), (1,)) for domain in self.onward(trail[-1].domain)]

        found = self.search([(self.home, (0,))], moves, (math.inf,), budget, keep=keep)
        return (sequence_of(trail) for trail, _ in found)
