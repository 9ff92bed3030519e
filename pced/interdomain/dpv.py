"""Domain Path Vectors: the sequences come from the advertised loads, and BRPC runs on them."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from operator import add, lt
from typing import TypeAlias

from pced.interdomain import brpc
from pced.interdomain.context import Context
from pced.interdomain.relay.errand import Stay
from pced.interdomain.settings import DpvAlgorithm
from pced.interdomain.summaries.vector import strain
from pced.interdomain.summaries.weights import NOTHING, UNKNOWN, Weights
from pced.interdomain.trails import Trail, Trails, sequence_of
from pced.paths.budget import Budget, BudgetExhausted
from pced.paths.kernel import Cost
from pced.paths.lookahead import lookahead
from pced.paths.path import NoPath, Path
from pced.paths.request import PathRequest
from pced.paths.yardstick import Yardstick
from pced.ted.model import Domain

_Place: TypeAlias = tuple[Domain | None, Domain]  # a domain's weight depends on the one before


async def paths(
    request: PathRequest, shortest: Sequence[Domain], context: Context
) -> list[Path] | NoPath:
    chosen = await context.run(partial(choose, request, context))
    found = await brpc.best_along(request, chosen or [shortest], context)
    is_tried = not chosen or tuple(shortest) in chosen
    if isinstance(found, NoPath) and context.settings.last_resort and not is_tried:
        return await brpc.paths(request, shortest, context)
    return found


def choose(request: PathRequest, context: Context, budget: Budget) -> list[tuple[Domain, ...]]:
    """If the vectors rule out every sequence they may be stale, so then they only rank them."""
    try:
        return _Chooser(request, context, budget, is_strict=True).sequences() or (
            _Chooser(request, context, budget, is_strict=False).sequences()
        )
    except BudgetExhausted:
        return []


class _Chooser:
    """A cost is the strained objective, and then the request's own axes."""

    def __init__(self, request: PathRequest, context: Context, budget: Budget, *, is_strict: bool):
        self._trails = Trails(request, context)
        self._map, self._settings, self._budget = context.map, context.settings.dpv, budget
        self._objective = request.objective
        yardstick = Yardstick(request)
        self._axes = yardstick.axes
        self._limits = (math.inf, *(x if is_strict else math.inf for x in yardstick.limits))
        self._bandwidth = request.bandwidth if is_strict else 0
        self._known: dict[_Place, list[tuple[Stay, Cost]]] = {}

    def sequences(self) -> list[tuple[Domain, ...]]:
        algorithm = self._settings.algorithm
        count = 1 if algorithm is DpvAlgorithm.DDP else self._settings.sequences
        floors = self._floors() if algorithm is DpvAlgorithm.A_STAR else None
        trails = self._trails.search(
            [(self._trails.home, (0,) * len(self._limits))],
            lambda trail: self._moves(_place(trail)),
            self._limits,
            self._budget,
            keep=count,
            place=_place,
            floor=None if floors is None else lambda trail: floors.get(_place(trail)),
        )
        found = list(islice(trails, count))
        if algorithm is DpvAlgorithm.A_STAR:
            found = [(t, cost) for t, cost in found if not any(_beats(c, cost) for _, c in found)]
        return [sequence_of(trail) for trail, _ in found]

    def _moves(self, place: _Place) -> list[tuple[Stay, Cost]]:
        if place not in self._known:
            self._known[place] = list(self._leaving(*place))
        return self._known[place]

    def _leaving(self, before: Domain | None, domain: Domain) -> Iterator[tuple[Stay, Cost]]:
        vector = self._map.dpvs.get(domain)
        for onward in self._trails.onward(domain):
            link = vector.link(onward) if vector else UNKNOWN
            transit = vector.transit(before, onward) if vector and before else NOTHING
            if (
                link
                and transit
                and link.carries(self._bandwidth)
                and transit.carries(self._bandwidth)
            ):
                yield Stay(onward), tuple(map(add, self._cost(transit), self._cost(link)))

    def _cost(self, weights: Weights) -> Cost:
        plain = weights.of(self._objective, default=weights.hops)
        return plain * strain(weights.use, self._settings.knee), *weights.along(self._axes)

    def _floors(self) -> dict[_Place, Cost]:
        """The projected lengths of A*."""
        places = [_place(self._trails.home)]
        seen, arcs = set(places), []
        for place in places:
            for stay, cost in self._moves(place):
                arcs.append((place, onward := (place[1], stay.domain), cost))
                if onward not in seen:
                    seen.add(onward)
                    places.append(onward)
        goals: list[_Place] = [place for place in places if self._trails.stops[-1].is_at(place[1])]
        return lookahead(arcs, goals, len(self._limits), self._budget)


def _place(trail: Trail) -> _Place:
    return trail[-2].domain if len(trail) > 1 else None, trail[-1].domain


def _beats(one: Cost, other: Cost) -> bool:
    """In every respect that the vectors tell of."""
    told = [pair for pair in zip(one, other, strict=True) if any(pair)]
    return bool(told) and all(lt(*pair) for pair in told)
