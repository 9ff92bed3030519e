"""Where the IGP itself sends packets, which is where a node SID takes them."""

import math
from collections.abc import Mapping, Sequence

from pced.paths.budget import Budget
from pced.paths.distances import distances
from pced.paths.metrics import Axis, Metric, weights
from pced.ted.snapshot import Ted

_CACHED_ROUTES = 200_000

NextHops = Mapping[str, Sequence[int]]


def next_hops(ted: Ted, destination: str, budget: Budget) -> NextHops:
    """Each router's equal-cost links towards a destination, the nearest routers first."""
    cache: dict[str, NextHops] = ted.derived("next hops", dict)
    if (known := cache.get(destination)) is None:
        known = _compute(ted, destination, budget)
        if len(cache) * len(ted.nodes) > _CACHED_ROUTES:
            cache.clear()
        cache[destination] = known
    return known


def _compute(ted: Ted, destination: str, budget: Budget) -> NextHops:
    # OSPF takes the best route inside an area that holds the destination. Routes between areas
    # follow summaries that the TED lacks, so they are left out and never relied on.
    cost = weights(ted, Axis(Metric.IGP))
    best: dict[str, float] = {}
    links: dict[str, list[int]] = {}
    for in_area in ted.derived("areas", lambda: _areas(ted)):
        distance = distances(ted, {destination: 0}, cost, in_area, budget, towards=True)
        for node, own in distance.items():
            if own < best.get(node, math.inf):
                best[node], links[node] = own, []
            if own == best[node]:
                links[node] += [
                    index
                    for index in ted.outgoing[node]
                    if in_area[index]
                    and index not in links[node]
                    and distance.get(ted.links[index].target) == own - cost[index]
                ]
    return {
        node: links[node]
        for node in sorted(best, key=best.__getitem__)
        if node != destination and not _share_an_unseen_area(ted, node, destination)
    }


def _areas(ted: Ted) -> list[list[bool]]:
    """The links of each area. One that names no area counts in all."""
    inside = [link.source in ted.local and link.target in ted.local for link in ted.links]
    named = {link.area for link in ted.links if link.area}
    return [
        [ok and link.area in (None, area) for ok, link in zip(inside, ted.links, strict=True)]
        for area in sorted(named) or [""]
    ]


def _share_an_unseen_area(ted: Ted, node: str, other: str) -> bool:
    """Whether two area border routers may have a route through an area that the TED lacks."""
    if not (ted.is_shared(node) and ted.is_shared(other)):
        return False
    ours, theirs = ted.nodes[node].domains, ted.nodes[other].domains
    if len(ours) > 1 and len(theirs) > 1:
        return bool(ted.domain and ted.domain.area) and len(set(ours) & set(theirs)) > 1
    return all(
        len({ted.links[i].area for i in ted.outgoing[id]} - {None}) < 2 for id in (node, other)
    )
