"""The arcs that the kernel follows, backwards from the destination: links, or SR segments."""

from collections.abc import Mapping, Sequence
from operator import add
from typing import NamedTuple, TypeAlias

from pced.paths.budget import Budget
from pced.paths.igp import next_hops
from pced.paths.itinerary import Itinerary
from pced.paths.kernel import Arc, Cost
from pced.paths.metrics import Axis, Metric, weights
from pced.ted.snapshot import Ted

_STEPS_PER_SEGMENT = 5

Place: TypeAlias = tuple[str, int]  # a router, and the leg of the itinerary


class Move(NamedTuple):
    source: str
    target: str
    link: int | None  # None: wherever the IGP goes
    label: int | None = None

    def links(self, ted: Ted, budget: Budget) -> list[int]:
        """Every link that a packet may take, those nearest to the target first."""
        if self.link is not None:
            return [self.link]
        reached = {self.source}
        found: list[int] = []
        for node, links in reversed(list(next_hops(ted, self.target, budget).items())):
            if node in reached:
                found += links
                reached.update(ted.links[index].target for index in links)
        return found[::-1]


class LinkMoves:
    """`once` gives a bit to each router that the search must keep paths from repeating."""

    def __init__(
        self,
        ted: Ted,
        axes: Sequence[Axis],
        itinerary: Itinerary,
        once: Mapping[str, int],
        budget: Budget,
    ) -> None:
        self._ted = ted
        self._itinerary = itinerary
        self._once = once
        self._budget = budget
        self._one_label = tuple(int(axis.metric is Metric.LABELS) for axis in axes)
        self._costs: Sequence[Cost] = ted.derived(
            ("costs", *axes), lambda: list(zip(*(weights(ted, axis) for axis in axes), strict=True))
        )
        self._known: dict[Place, list[Arc[Place, Move]]] = {}
        self._plain: dict[str, list[tuple[int, Arc[Place, Move]]]] | None = None
        if not once and not itinerary.stops:
            self._plain = ted.derived(("arcs", *axes), dict)

    def __call__(self, place: Place) -> list[Arc[Place, Move]]:
        if place not in self._known:
            self._known[place] = self._into(*place)
        return self._known[place]

    def _into(self, node: str, leg: int) -> list[Arc[Place, Move]]:
        if self._plain is not None:  # such arcs are the same for every request
            if (every := self._plain.get(node)) is None:
                sources = (
                    (index, self._ted.links[index].source) for index in self._ted.incoming[node]
                )
                every = self._plain[node] = [
                    (index, ((source, 0), self._costs[index], 0, Move(source, node, index)))
                    for index, source in sources
                ]
            usable = self._itinerary.usable[0]
            return [arc for index, arc in every if usable[index]]
        arcs = []
        for index in self._ted.incoming[node]:
            if (before := self._itinerary.leg_before(leg, index)) is not None:
                source = self._ted.links[index].source
                move = Move(source, node, index)
                arcs.append(((source, before), self._costs[index], self._once.get(source, 0), move))
        return arcs


class SegmentMoves(LinkMoves):
    """A node SID costs what its worst ECMP branch costs, and needs all of them to be usable."""

    def _into(self, node: str, leg: int) -> list[Arc[Place, Move]]:
        # Node SIDs come first so that they win ties: they outlive a restart of the router.
        arcs = self._node_segments(node, leg)
        for place, cost, takes, move in super()._into(node, leg):
            assert move.link is not None
            if (label := self._ted.links[move.link].adj_sid) is not None:
                arcs.append((place, self._labelled(cost), takes, move._replace(label=label)))
        return arcs

    def _node_segments(self, target: str, leg: int) -> list[Arc[Place, Move]]:
        ted = self._ted
        sid = ted.nodes[target].sid
        if sid is None or target not in ted.local:
            return []
        arcs = []
        reached: dict[str, tuple[int, Cost, int]] = {target: (leg, (0,) * len(self._one_label), 0)}
        routes = next_hops(ted, target, self._budget)
        self._budget.spend(len(routes) // 2)
        for node, links in routes.items():
            router = ted.nodes[node]
            label = router.label_for(sid) if router.forwards_labels else None
            if label is None or (worst := self._worst_branch(links, reached)) is None:
                continue
            before, cost, takes = worst
            takes |= self._once.get(node, 0)
            reached[node] = before, cost, takes
            move = Move(node, target, None, label)
            arcs.append(((node, before), self._labelled(cost), takes, move))
        self._budget.spend(_STEPS_PER_SEGMENT * len(arcs))
        return arcs

    def _worst_branch(
        self, links: Sequence[int], reached: Mapping[str, tuple[int, Cost, int]]
    ) -> tuple[int, Cost, int] | None:
        legs, costs, takes = set(), [], 0
        for index in links:
            if (onward := reached.get(self._ted.links[index].target)) is None:
                return None
            legs.add(self._itinerary.leg_before(onward[0], index))
            costs.append(tuple(map(add, onward[1], self._costs[index])))
            takes |= onward[2]
        # Branches that disagree have not all passed the same waypoints.
        if len(legs) != 1 or (leg := legs.pop()) is None:
            return None
        return leg, tuple(map(max, *costs)) if len(costs) > 1 else costs[0], takes

    def _labelled(self, cost: Cost) -> Cost:
        return tuple(map(add, cost, self._one_label))
