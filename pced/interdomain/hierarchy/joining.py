"""The parent's graph for one request: border routers, and the stays that were quoted. Pure."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Final, Literal, NamedTuple, TypeAlias

from pced.interdomain.hierarchy.messages import Quote, Quotes
from pced.paths import kernel
from pced.paths.budget import Budget, BudgetExhausted
from pced.paths.kernel import Arc, Cost, Label
from pced.paths.lookahead import lookahead
from pced.paths.metrics import Metric
from pced.paths.request import PathRequest
from pced.paths.yardstick import Yardstick
from pced.ted.model import Domain


class Place(NamedTuple):
    domain: Domain
    entry: str | None  # None: the source
    passed: int  # included hops


class Stay(NamedTuple):
    domain: Domain
    quote: Quote


Plan: TypeAlias = list[Stay]
_State: TypeAlias = Place | Literal["end"]
_END: Final = "end"


class Joining:
    """A cost ends with the number of stays, so that no plan has a needless one."""

    def __init__(
        self, request: PathRequest, home: Domain, quoted: Mapping[Domain, Quotes], *, reentry: bool
    ) -> None:
        self.is_exact = all(each.is_exact for each in quoted.values())
        self._request, self._yardstick = request, Yardstick(request)
        self._limits = (*self._yardstick.limits, math.inf)
        self._start = Place(home, None, 0)
        self._ways: defaultdict[_State, list[tuple[_State, Stay]]] = defaultdict(list)
        self._takes: defaultdict[Stay, int] = defaultdict(int)
        self._bits = len(quoted)
        names = {
            (domain, name): gate.router
            for domain, each in quoted.items()
            for gate in each.gates
            for name in (*gate.aliases, gate.router)
        }
        for bit, (domain, each) in enumerate(quoted.items()):
            for quote in each.quotes:
                stay = Stay(domain, quote)
                onward: _State = _END
                if (to := quote.domain) is not None:
                    if not (entry := names.get((to, quote.address)) or names.get((to, quote.end))):
                        continue
                    onward = Place(to, entry, quote.after)
                self._ways[Place(domain, quote.entry, quote.before)].append((onward, stay))
                if not reentry:
                    self._takes[stay] = 1 << bit

    def keep_apart(self, one: Stay, other: Stay) -> None:
        """They pass one router. The children never quoted the dearer ways around it."""
        self.is_exact = False
        for stay in one, other:
            self._takes[stay] |= 1 << self._bits
        self._bits += 1

    def plans(self, budget: Budget) -> list[Plan]:
        """As many as were asked for, the best first."""
        try:
            return self._search(budget, greedy=False)
        except BudgetExhausted:
            self.is_exact = False
            budget.grant(budget.steps)
        try:
            return self._search(budget, greedy=True)
        except BudgetExhausted:
            return []

    def broken_bounds(self, budget: Budget) -> set[Metric] | None:
        """Without a plan: the bounds that are to blame. None if no stays lead there at all."""
        budget.grant(budget.steps)
        if (least := self._floors(budget).get(self._start)) is None:
            return None
        return self._yardstick.broken_by(least[:-1]) or set(self._request.bounds)

    def reachable(self) -> list[Place]:
        places = [self._start]
        seen: set[_State] = {self._start}
        for place in places:
            for onward, _ in self._ways.get(place, ()):
                if isinstance(onward, Place) and onward not in seen:
                    seen.add(onward)
                    places.append(onward)
        return places

    def _search(self, budget: Budget, *, greedy: bool) -> list[Plan]:
        def arcs(state: _State) -> list[Arc[_State, Stay]]:
            ways = self._ways.get(state, ())
            return [(to, _cost(stay), self._takes.get(stay, 0), stay) for to, stay in ways]

        seed: Label[_State, Stay] = Label(self._start, (0,) * len(self._limits))
        floor = self._floors(budget).get
        goal: _State = _END
        labels = kernel.search(
            [seed], arcs, self._limits, budget, floor=floor, goal=goal, greedy=greedy
        )
        whole: Iterable[Label[_State, Stay]] = (label for label in labels if label.state is _END)
        if not self._request.needs_every_path:
            whole = islice(whole, 1)
        chosen = self._yardstick.choose(whole, lambda label: label.cost[:-1])
        return [label.unwind()[0][::-1] for label in chosen]

    def _floors(self, budget: Budget) -> dict[_State, Cost]:
        arcs = ((at, to, _cost(stay)) for at, ways in self._ways.items() for to, stay in ways)
        goals: list[_State] = [_END]
        return lookahead(arcs, goals, len(self._limits), budget)


def _cost(stay: Stay) -> Cost:
    return *stay.quote.cost, 1
