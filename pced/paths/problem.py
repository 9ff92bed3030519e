"""One request in one TED, put as a search for the kernel."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from pced.paths import kernel
from pced.paths.assemble import assemble
from pced.paths.budget import Budget
from pced.paths.constraints import usable_links
from pced.paths.floors import lower_bounds
from pced.paths.itinerary import Itinerary
from pced.paths.kernel import Label
from pced.paths.moves import LinkMoves, Move, Place, SegmentMoves
from pced.paths.path import Path
from pced.paths.request import PathRequest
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
        """The answer, the cheapest path first; empty when there is none.

        Waypoints and label stacks can make the cheapest walk repeat a router. The search then
        runs again with those routers allowed only once, until none repeats: decremental
        state-space relaxation (Righini and Salani, 2008).
        """
        ted, request = self.ted, self.request
        usable = usable_links(ted, request, budget)
        for index in self.barred:
            usable[index] = False
            if request.bidirectional and (back := ted.reverse[index]) is not None:
                usable[back] = False
        yardstick = Yardstick(request)
        axes, limits = yardstick.axes, yardstick.limits
        itinerary = Itinerary(ted, request, usable, self.starts, budget)
        moves = SegmentMoves if request.segment_routing else LinkMoves
        # Every SR label that settles costs a shortest-path tree, so there it pays to aim at one
        # start after another.
        apart = self.whole_tree and request.segment_routing
        aims = [{start} for start in sorted(self.starts)] if apart else [set(self.starts)]
        floors = [lower_bounds(ted, aim, axes, limits, itinerary, usable, budget) for aim in aims]
        once: dict[str, int] = {}
        while True:
            seeds = [_seed(path, yardstick, itinerary, once) for path in self.onward]
            onward_of = {id(seed): path for seed, path in zip(seeds, self.onward, strict=True)}
            arcs = moves(ted, axes, itinerary, once, budget)
            paths: list[Path] = []
            repeated: set[str] = set()
            for aim, floor in zip(aims, floors, strict=True):
                goal = (min(aim), 0) if len(aim) == 1 else None
                labels = kernel.search(
                    seeds, arcs, limits, budget, floor=floor, goal=goal, greedy=greedy
                )
                arrived = (x for x in labels if x.state[1] == 0 and x.state[0] in aim)
                for label in islice(arrived, None if self.whole_tree else 1):
                    steps, seed = label.unwind()
                    repeated |= self._repeated(steps, onward_of[id(seed)], budget)
                    paths.append(assemble(ted, request, steps, onward_of[id(seed)], budget))
            if not repeated:
                break
            for node in sorted(repeated):
                once[node] = 1 << len(once)
        paths.sort(key=lambda path: path.metrics[request.objective])
        # A peer chose its branches without knowing that a router of theirs was needed here.
        exact = not greedy and all(
            path.optimal and once.keys().isdisjoint(path.crosses) for path in self.onward
        )
        return paths if exact else [replace(path, optimal=False) for path in paths]

    def within(self, links: Iterable[Link]) -> "Problem":
        """The same problem with every other link barred."""
        ted = self.ted
        kept = {ted.index_of(link) for link in links}
        if self.request.bidirectional:
            kept |= {back for index in kept if (back := ted.reverse[index]) is not None}
        return replace(self, barred=self.barred | frozenset(range(len(ted.links))) - kept)

    def _repeated(self, moves: Sequence[Move], onward: Path, budget: Budget) -> set[str]:
        visits = Counter({onward.start, *onward.crosses})
        for move in moves:
            visits.update({self.ted.links[i].source for i in move.links(self.ted, budget)})
        return {node for node, times in visits.items() if times > 1}


def _seed(
    path: Path, yardstick: Yardstick, itinerary: Itinerary, once: dict[str, int]
) -> Label[Place, Move]:
    taken = sum(once.get(node, 0) for node in {path.start, *path.crosses})
    return Label((path.start, itinerary.leg_at_end(path.start)), yardstick.cost_of(path), taken)
