"""A snapshot as numbered routers and whole weights, for the searches that have to be quickest."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from functools import cached_property
from heapq import heapify, heappop, heappush
from importlib import import_module
from typing import Any, TypeAlias

from pced.paths.metrics import Axis, Metric, weights
from pced.ted.snapshot import Ted

Pair: TypeAlias = tuple[int, int]
Arcs: TypeAlias = Sequence[Sequence[tuple[int, int, int]]]  # by router: far end, weight, link
Distances: TypeAlias = "array[int]"
MAX_LEVELS = 6
_LINKS_IN_LAYERS = 100_000  # of one metric: a large network has fewer levels, for its memory
_SCIPY_FROM = 150  # routers. Below that its call costs more than it saves.
_EXACT_IN_A_DOUBLE = 2**53


class Numbering:
    def __init__(self, ted: Ted) -> None:
        self.routers = list(ted.nodes)
        self.numbers = numbers = {router: number for number, router in enumerate(self.routers)}
        # A weight is its metric times this, plus one: ties then go to the fewest hops.
        self.scale = 1 << len(numbers).bit_length()
        self.ends = [
            (index, numbers[link.source], numbers[link.target])
            for index, link in enumerate(ted.links)
            if link.source in ted.local
        ]
        self.ceilings = [
            math.inf if link.capacity is None else max(link.capacity, *link.unreserved or (0,))
            for link in ted.links
        ]
        distinct = sorted(set(self.ceilings))
        most = min(max(_LINKS_IN_LAYERS // (len(self.ends) or 1), 2), MAX_LEVELS)
        self._levels = distinct[:: math.ceil(len(distinct) / most) or 1]
        self._distinct = distinct

    def level_for(self, needed: float) -> float:
        """One of a few bandwidths, such that a link below it can never carry this much."""
        least = bisect_right(self._distinct, math.nextafter(needed, -math.inf))
        if least == len(self._distinct):
            return math.inf
        place = bisect_right(self._levels, self._distinct[least]) - 1
        return self._levels[place] if place else 0


class Layer:
    """The links that could ever carry a level of bandwidth, weighed by one metric."""

    def __init__(self, ted: Ted, numbering: Numbering, metric: Metric, level: float) -> None:
        self.size, self.scale = len(numbering.routers), numbering.scale
        self.arcs: list[list[tuple[int, int, int]]] = [[] for _ in range(self.size)]
        self.cheapest: dict[Pair, int] = {}
        metrics, ceilings, scale, cheapest = (
            weights(ted, Axis(metric)),
            numbering.ceilings,
            self.scale,
            self.cheapest,
        )
        for index, source, target in numbering.ends:
            if ceilings[index] >= level:
                weight = int(metrics[index]) * scale + 1
                self.arcs[source].append((target, weight, index))
                if weight < cheapest.get(pair := (source, target), math.inf):
                    cheapest[pair] = weight

    def distances_to(self, root: int) -> Distances:
        """A router that has no way there gets `unreachable` of the result."""
        if self.size >= _SCIPY_FROM and self._matrix is not None:
            from scipy.sparse.csgraph import dijkstra

            found = dijkstra(self._matrix, indices=[root])[0]
            code = "I" if found[found < math.inf].max() < 2**31 else "q"
            found[found == math.inf] = 2**32 - 1 if code == "I" else 2**62
            return array(code, found.astype(code).tobytes())
        distances = array("q", [2**62]) * self.size
        distances[root] = 0
        self._spread(distances, [(0, root)])
        return distances

    def lowered(
        self, distances: Distances, cheaper: Sequence[Pair], steps: int
    ) -> "Distances | None":
        """Lower bounds again, after these links have become cheaper. None if it is much work."""
        queue, endless = [], unreachable(distances)
        for source, target in cheaper:
            weight = self.cheapest.get((source, target))
            if weight is not None and distances[target] != endless:
                if distances[source] == endless:
                    return None  # it may be too far for the array's type
                if (further := distances[target] + weight) < distances[source]:
                    queue.append((further, source))
        if queue:
            distances = distances[:]
            for distance, router in queue:
                distances[router] = min(distance, distances[router])
            if not self._spread(distances, queue, steps):
                return None
        return distances

    def _spread(self, distances: Distances, queue: list[Pair], steps: float = math.inf) -> bool:
        """False if it was cut short."""
        back = self.arcs_back
        heapify(queue)
        while queue and (steps := steps - 1) > 0:
            distance, router = heappop(queue)
            if distance == distances[router]:
                for source, weight, _ in back[router]:
                    if (further := distance + weight) < distances[source]:
                        distances[source] = further
                        heappush(queue, (further, source))
        return not queue

    @cached_property
    def arcs_back(self) -> Arcs:
        back: list[list[tuple[int, int, int]]] = [[] for _ in range(self.size)]
        for source, arcs in enumerate(self.arcs):
            for target, weight, index in arcs:
                back[target].append((source, weight, index))
        return back

    @cached_property
    def _matrix(self) -> Any:
        """With every link turned round. None if scipy's doubles could not hold its sums."""
        import numpy
        from scipy.sparse import csr_matrix

        if not 0 < sum(self.cheapest.values()) < _EXACT_IN_A_DOUBLE:
            return None
        sources, targets = numpy.array(list(self.cheapest), dtype=numpy.int32).T
        values = numpy.fromiter(self.cheapest.values(), float)
        return csr_matrix((values, (targets, sources)), shape=(self.size, self.size))


def prepare_for(ted: Ted) -> None:
    """Loading scipy takes a while, which the first request or failure should not wait for."""
    if len(ted.nodes) >= _SCIPY_FROM:
        import_module("scipy.sparse.csgraph")


def unreachable(distances: Distances) -> int:
    return 2**32 - 1 if distances.typecode == "I" else 2**62


def differences(old: Mapping[Pair, int], new: Mapping[Pair, int]) -> tuple[list[Pair], bool]:
    """The links that have become cheaper or are new, and whether any is dearer or gone."""
    changed = [(pair, weight) for pair, weight in new.items() if old.get(pair) != weight]
    cheaper = [pair for pair, weight in changed if weight < old.get(pair, math.inf)]
    added = sum(pair not in old for pair in cheaper)
    return cheaper, len(cheaper) < len(changed) or len(old) + added > len(new)
