"""Dijkstra from both ends (Pohl, 1971). Where paths have few hops, it beats a whole tree."""

import math
from collections.abc import Sequence
from heapq import heappop, heappush

from pced.paths.layers import Arcs, Layer

_Reached = dict[int, tuple[int, int, int]]  # by router: its cost, and the link and router before


class TooFar(Exception):
    pass


def meet(
    layer: Layer, free: Sequence[float], needed: float, start: int, end: int, steps: int
) -> list[int] | None:
    """The links of the best path. Raises TooFar after this many steps."""
    forth: _Reached = {start: (0, -1, -1)}
    back: _Reached = {end: (0, -1, -1)}
    queue, other_queue = [(0, start)], [(0, end)]
    own, other = forth, back
    arcs: Arcs = layer.arcs
    other_arcs = layer.arcs_back
    best, middle = math.inf, -1
    for _ in range(steps):
        if not (queue and other_queue) or queue[0][0] + other_queue[0][0] >= best:
            return None if middle < 0 else _way(forth, middle)[::-1] + _way(back, middle)
        if len(other_queue) < len(queue):
            queue, other_queue, own, other = other_queue, queue, other, own
            arcs, other_arcs = other_arcs, arcs
        cost, router = heappop(queue)
        for target, weight, index in arcs[router] if cost == own[router][0] else ():
            further = cost + weight
            if free[index] >= needed and (target not in own or further < own[target][0]):
                own[target] = further, index, router
                heappush(queue, (further, target))
                if target in other and further + other[target][0] < best:
                    best, middle = further + other[target][0], target
    raise TooFar


def _way(reached: _Reached, router: int) -> list[int]:
    links = []
    while reached[router][1] >= 0:
        _, index, router = reached[router]
        links.append(index)
    return links
