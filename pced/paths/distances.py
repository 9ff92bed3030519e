"""Dijkstra's algorithm on one weight, for the kernel's lower bounds and the IGP's own routes."""

from collections.abc import Mapping, Sequence
from heapq import heapify, heappop, heappush
from math import inf

from pced.paths.budget import Budget
from pced.ted.snapshot import Ted

_STEPS_AT_ONCE = 256


def distances(
    ted: Ted,
    origins: Mapping[str, float],
    weight: Sequence[float],
    usable: Sequence[int],
    budget: Budget,
    *,
    towards: bool = False,
) -> dict[str, float]:
    """The distance from the nearest origin (or `towards` it) of every router, nearest first.

    Each origin comes with the distance that it starts at.
    """
    adjacent = ted.derived(("adjacent", towards), lambda: _adjacency(ted, towards))
    settled: dict[str, float] = {}
    queue = [(distance, origin) for origin, distance in origins.items()]
    heapify(queue)
    reached = dict(origins)
    steps = 0
    while queue:
        distance, node = heappop(queue)
        if node in settled:
            continue
        settled[node] = distance
        for index, other in adjacent[node]:
            if usable[index] and (further := distance + weight[index]) < reached.get(other, inf):
                reached[other] = further
                heappush(queue, (further, other))
        steps += len(adjacent[node])
        if steps > _STEPS_AT_ONCE:
            budget.spend(steps)
            steps = 0
    budget.spend(steps)
    return settled


def _adjacency(ted: Ted, towards: bool) -> dict[str, list[tuple[int, str]]]:
    if towards:
        return {id: [(i, ted.links[i].source) for i in ted.incoming[id]] for id in ted.nodes}
    return {id: [(i, ted.links[i].target) for i in ted.outgoing[id]] for id in ted.nodes}
