"""The lower bounds that lead the kernel and let it drop hopeless paths early."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import cache

from pced.paths.budget import Budget
from pced.paths.distances import distances
from pced.paths.itinerary import Itinerary
from pced.paths.kernel import Cost
from pced.paths.metrics import Axis, Metric, weights
from pced.paths.moves import Place
from pced.ted.snapshot import Ted

_CACHED_DISTANCES = 500_000
_LABELS = Axis(Metric.LABELS)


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

    # An axis without a table has a floor of zero.
    zeros: Mapping[str, float] = ted.derived("zeros", lambda: dict.fromkeys(ted.nodes, 0))
    labels = {node: float(node not in starts) for node in ted.nodes} if _LABELS in axes else zeros

    def column(axis: Axis, leg: int) -> Mapping[str, float]:
        if axis == _LABELS:
            return dict.fromkeys(ted.nodes, 1) if leg else labels
        return tables[axis][leg] if axis in tables else zeros

    legs = range(len(itinerary.stops) + 1)
    columns = [[column(axis, leg) for axis in axes] for leg in legs]

    @cache
    def floor(place: Place) -> Cost | None:
        node, leg = place
        if node not in tables[axes[0]][leg]:
            return None
        return tuple([table[node] for table in columns[leg]])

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
