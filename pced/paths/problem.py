"""One request in one TED, put as a search for the kernel."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from pced.paths import kernel
from pced.paths.assemble import along, assemble
from pced.paths.budget import Budget
from pced.paths.constraints import usable_links
from pced.paths.direct import Direct, is_direct
from pced.paths.floors import lower_bounds
from pced.paths.itinerary import Itinerary
from pced.paths.kernel import Cost, Label
from pced.paths.moves import LinkMoves, Move, Place, SegmentMoves
from pced.paths.path import Path
from pced.paths.request import PathRequest
from pced.paths.wavelengths import first_fit, layers, with_links
from pced.paths.yardstick import Yardstick
from pced.ted.model import Link
from pced.ted.snapshot import Ted


@dataclass(frozen=True, slots=True)
class Problem:
    """Find paths from `starts` that end with one of the `onward` paths.

    Inside one domain, `onward` is the empty path at the destination. In BRPC it is the next
    domain's tree, and `starts` are the entry routers.
    """

    ted: Ted
    request: PathRequest
    starts: Collection[str]
    onward: Sequence[Path]
    whole_tree: bool = False  # every non-dominated path of every start, not only the best
    barred: frozenset[int] = frozenset()  # links

    def solve(self, budget: Budget, *, greedy: bool = False) -> list[Path]:
        """The answer, the cheapest path first; empty when there is none."""
        ted, request = self.ted, self.request
        is_one_way = len(self.starts) == len(self.onward) == 1 and not self.onward[0].hops
        if is_one_way and not (greedy or self.whole_tree or self.barred) and is_direct(request):
            (start,), (end,) = self.starts, self.onward
            if start != end.start and end == Path(end.start, metrics=dict.fromkeys(end.metrics, 0)):
                bound = next(iter(request.bounds.values()), 0)
                route = Direct(ted, request).route(
                    start, end.start, request.bandwidth, bound, budget
                )
                return [along(ted, start, route, end.metrics)] if route else []
        return self.solver(budget).solve(self.onward, greedy=greedy)

    def solver(self, budget: Budget) -> "Solver | LayeredSolver":
        return (LayeredSolver if self.request.wavelength else Solver)(self, budget)

    def within(self, links: Iterable[Link]) -> "Problem":
        """The same problem with every other link barred."""
        ted = self.ted
        kept = {ted.index_of(link) for link in links}
        if self.request.bidirectional:
            kept |= {back for index in kept if (back := ted.reverse[index]) is not None}
        return replace(self, barred=self.barred | frozenset(range(len(ted.links))) - kept)


class Solver:
    """A problem made ready, so that it can be solved for one set of onward paths after another."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        ted, request = problem.ted, problem.request
        usable = usable_links(ted, request, budget)
        for index in problem.barred:
            usable[index] = False
            if request.bidirectional and (back := ted.reverse[index]) is not None:
                usable[back] = False
        self._yardstick = yardstick = Yardstick(request)
        self._itinerary = itinerary = Itinerary(ted, request, usable, problem.starts, budget)
        # Every SR label that settles costs a shortest-path tree, so there it pays to aim at one
        # start after another.
        apart = problem.whole_tree and request.segment_routing
        aims = [{start} for start in sorted(problem.starts)] if apart else [set(problem.starts)]
        self._aims = [
            (
                aim,
                lower_bounds(ted, aim, yardstick.axes, yardstick.limits, itinerary, usable, budget),
            )
            for aim in aims
        ]
        self._arcs = self._moves({})

    def least(self, end: str) -> Cost | None:
        """On each axis, a cost that no path to this router is below. None if there is no path."""
        floors = (floor((end, self._itinerary.leg_at_end(end))) for _, floor in self._aims)
        return tuple(map(min, zip(*filter(None, floors), strict=True))) or None

    def solve(self, onward: Sequence[Path], *, greedy: bool = False) -> list[Path]:
        """Waypoints and label stacks can make the cheapest walk repeat a router.

        The search then runs again with those routers allowed only once, until none repeats:
        decremental state-space relaxation (Righini and Salani, 2008).
        """
        ted, request, budget = self._problem.ted, self._problem.request, self._budget
        once: dict[str, int] = {}
        while True:
            paths: list[Path] = []
            repeated: set[str] = set()
            for moves, rest in self._walks(onward, once, greedy):
                repeated |= self._repeated(moves, rest)
                paths.append(assemble(ted, request, moves, rest, budget))
            if not repeated:
                break
            for node in sorted(repeated):
                once[node] = 1 << len(once)
        paths.sort(key=lambda path: path.metrics[request.objective])
        # A peer chose its branches without knowing that a router of theirs was needed here.
        exact = not greedy and all(
            path.optimal and once.keys().isdisjoint(path.crosses) for path in onward
        )
        return paths if exact else [replace(path, optimal=False) for path in paths]

    def _walks(
        self, onward: Sequence[Path], once: dict[str, int], greedy: bool
    ) -> Iterator[tuple[list[Move], Path]]:
        seeds = [self._seed(path, once) for path in onward]
        onward_of = {id(seed): path for seed, path in zip(seeds, onward, strict=True)}
        arcs, limits = self._moves(once) if once else self._arcs, self._yardstick.limits
        for aim, floor in self._aims:
            goal = (min(aim), 0) if len(aim) == 1 else None
            labels = kernel.search(
                seeds, arcs, limits, self._budget, floor=floor, goal=goal, greedy=greedy
            )
            arrived = (x for x in labels if x.state[1] == 0 and x.state[0] in aim)
            for label in islice(arrived, None if self._problem.whole_tree else 1):
                moves, seed = label.unwind()
                yield moves, onward_of[id(seed)]

    def _moves(self, once: dict[str, int]) -> LinkMoves:
        kind = SegmentMoves if self._problem.request.segment_routing else LinkMoves
        return kind(self._problem.ted, self._yardstick.axes, self._itinerary, once, self._budget)

    def _seed(self, path: Path, once: dict[str, int]) -> Label[Place, Move]:
        taken = sum(once.get(node, 0) for node in {path.start, *path.crosses})
        place = path.start, self._itinerary.leg_at_end(path.start)
        return Label(place, self._yardstick.cost_of(path), taken)

    def _repeated(self, moves: Sequence[Move], onward: Path) -> set[str]:
        ted = self._problem.ted
        seen, repeated = {onward.start, *onward.crosses}, set()
        for move in moves:
            routers = {ted.links[index].source for index in move.links(ted, self._budget)}
            repeated |= routers & seen
            seen |= routers
        return repeated


class LayeredSolver:
    """For a lightpath: one search on the links that have each channel.

    Mostly the best paths on all links with any channel can keep one, which spares those searches.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self._relaxed = Solver(problem, budget)

    @cached_property
    def _solvers(self) -> list[Solver]:
        problem = self._problem
        return [
            Solver(replace(problem, barred=problem.barred | lacking), self._budget)
            for lacking in layers(problem.ted, problem.request)
        ]

    def least(self, end: str) -> Cost | None:
        return self._relaxed.least(end)

    def solve(self, onward: Sequence[Path], *, greedy: bool = False) -> list[Path]:
        ted, request = self._problem.ted, self._problem.request
        best = self._relaxed.solve(onward, greedy=greedy)
        fitted = [first_fit(ted, request, path.links) for path in best]
        if None not in fitted:
            return [with_links(path, lit or ()) for path, lit in zip(best, fitted, strict=True)]
        yardstick, fronts = Yardstick(request), dict[str, list[Cost]]()
        found = (path for solver in self._solvers for path in solver.solve(onward, greedy=greedy))
        kept = []
        for path in sorted(found, key=yardstick.cost_of):
            cost, front = yardstick.cost_of(path), fronts.setdefault(path.start, [])
            if not any(yardstick.dominates(other, cost) for other in front):
                front.append(cost)
                kept.append(with_links(path, first_fit(ted, request, path.links) or ()))
        return kept if self._problem.whole_tree else kept[:1]
