"""Shortest paths for weights that change with every call, on links that may be parallel."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

Floats = NDArray[np.float64]
Route = tuple[int, ...]  # links, by index
Ends = tuple[int, int]


class Graph:
    def __init__(self, size: int, links: Sequence[Ends]) -> None:
        self.size = size
        self.tails, self.heads = np.array(links, dtype=np.int32).reshape(-1, 2).T
        self._between: dict[Ends, list[int]] = {}
        order = sorted(range(len(links)), key=links.__getitem__)
        for link in order:
            self._between.setdefault(links[link], []).append(link)
        self._order = np.array(order, dtype=np.intp)
        self._starts = np.cumsum([0, *map(len, self._between.values())])[:-1]
        firsts = self._order[self._starts]
        offsets = np.searchsorted(self.tails[firsts], np.arange(size + 1)).astype(np.int32)
        self._matrix = csr_array(
            (np.ones(len(firsts)), self.heads[firsts], offsets), shape=(size, size)
        )

    def route(self, weights: Floats, ends: Ends) -> Route | None:
        """An infinite weight bars a link."""
        return next(self.routes(weights, [ends]))[1]

    def routes(self, weights: Floats, pairs: Sequence[Ends]) -> Iterator[tuple[int, Route | None]]:
        """Each with its place in `pairs`. Those from one source share a tree."""
        by_source = defaultdict(list)
        for at, (source, target) in enumerate(pairs):
            by_source[source].append((at, target))
        lightest = np.minimum.reduceat(weights[self._order], self._starts)
        for source, targets in by_source.items():
            self._matrix.data = lightest
            distances, before = dijkstra(self._matrix, indices=[source], return_predecessors=True)
            tree = before[0].tolist()
            for at, target in targets:
                is_reached = distances[0, target] < np.inf
                yield at, self._walk_back(tree, weights, source, target) if is_reached else None

    def _walk_back(self, before: list[int], weights: Floats, source: int, node: int) -> Route:
        links = []
        while node != source:
            choices = self._between[before[node], node]
            links.append(choices[0] if len(choices) == 1 else min(choices, key=weights.item))
            node = before[node]
        return tuple(reversed(links))
