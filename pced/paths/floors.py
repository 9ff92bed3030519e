"""The lower bounds that lead the kernel and let it drop hopeless paths early."""

import math
from collections.abc import Callable, Collection, Hashable, Sequence
from functools import cache

from pced.paths.budget import Budget
from pced.paths.distances import distances
from pced.paths.itinerary import Itinerary
from pced.paths.kernel import Cost
from pced.paths.metrics import Axis, Metric, weights
from pced.paths.moves import Place
from pced.ted.snapshot import Ted

_CACHED_DISTANCES = 500_000


def lower_bounds(
    ted: Ted,
    starts: Collection[str],
    axes: Sequence[Axis],
    limits: Cost,
    itinerary: Itinerary,
    usable: Sequence[bool],
    budget: Budget,
) -> Callable[[Place], Cost | None]:
    """On each axis alone, the least that it costs from a start to a place, past the waypoints."""

    mask = bytes(usable)

    def by_leg(axis: Axis) -> list[dict[str, float]]:
        weight = weights(ted, axis)
        tables = [_from_starts(ted, starts, axis, mask, budget)]
        for stop in itinerary.stops:
            reached = {node: tables[-1][node] for node in stop.nodes if node in tables[-1]}
            tables.append(distances(ted, reached, weight, usable, budget))
        return tables

    tables = {axes[0]: by_leg(axes[0])}
    for axis, limit in zip(axes, limits, strict=True):
        if limit < math.inf and axis not in tables and axis.metric is not Metric.LABELS:
            tables[axis] = by_leg(axis)

    @cache
    def floor(place: Place) -> Cost | None:
        node, leg = place
        if node not in tables[axes[0]][leg]:
            return None

        def least(axis: Axis) -> float:
            if axis.metric is Metric.LABELS:
                return leg > 0 or node not in starts
            return tables[axis][leg][node] if axis in tables else 0

        return tuple(map(least, axes))

    return floor


def _from_starts(
    ted: Ted, starts: Collection[str], axis: Axis, usable: bytes, budget: Budget
) -> dict[str, float]:
    known: dict[Hashable, dict[str, float]] = ted.derived("floors", dict)
    key = frozenset(starts), axis, usable
    if (table := known.get(key)) is None:
        origins = dict.fromkeys(starts, 0)
        table = distances(ted, origins, weights(ted, axis), usable, budget)
        if len(known) * len(ted.nodes) > _CACHED_DISTANCES:
            known.clear()
        known[key] = table
    return table
