"""Measures the domain between its border routers. Every summary is made from this."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from pced.interdomain.summaries.weights import METRICS, NOTHING, Weights
from pced.paths import kernel
from pced.paths.budget import Budget
from pced.paths.kernel import Arc, Label
from pced.paths.metrics import Axis, weights
from pced.paths.widest import widest_from
from pced.ted.model import PRIORITIES, Domain
from pced.ted.snapshot import Ted

Pair: TypeAlias = tuple[int, int]  # of gates, by their places
_Metrics: TypeAlias = Mapping[Pair, tuple[float, ...]]
_ENDLESS = 10**15  # steps: a survey has to end, and its size is that of the TED


class Gate(NamedTuple):
    """A border router."""

    router: str
    aliases: tuple[str, ...] = ()  # by which a neighbour may know it


class Crossing(NamedTuple):
    """A border link or, at no cost, the step from one area of a router to another."""

    gate: int
    domain: Domain
    far: str
    address: str  # the far end's, on the link
    weights: Weights


@dataclass(frozen=True, slots=True)
class Survey:
    gates: tuple[Gate, ...]
    entries: Mapping[Domain, frozenset[int]]
    crossings: tuple[Crossing, ...]
    mesh: Mapping[Pair, Weights]
    degree: float  # inner links for each router, both directions counted
    shape: Hashable  # all of this that bookings do not change


def survey(
    ted: Ted, neighbours: Sequence[Domain], budget: Budget, *, inside: bool = True
) -> Survey:
    budget.grant(_ENDLESS)
    gates = gates_of(ted, neighbours)
    routers = tuple(gate.router for gate in gates)
    entries = {d: frozenset(map(routers.index, ted.entries_from(d))) for d in neighbours}
    crossings = tuple(c for domain in neighbours for c in _crossings(ted, routers, domain))
    idle, mesh = _mesh(ted, routers, budget) if inside else ((), {})
    bare = tuple(c._replace(weights=c.weights._replace(free=0)) for c in crossings)
    degree = (len(ted.links) - len(ted.border_links)) / max(1, len(ted.local))
    return Survey(gates, entries, crossings, mesh, degree, (gates, bare, idle))


def gates_of(ted: Ted, neighbours: Iterable[Domain]) -> tuple[Gate, ...]:
    names: dict[str, dict[str, None]] = {}
    for domain in neighbours:
        for router in ted.entries_from(domain):
            names.setdefault(router, {}).update(dict.fromkeys(ted.aliases(router, domain)))
    return tuple(Gate(router, tuple(names[router])) for router in sorted(names))


def _crossings(ted: Ted, routers: Sequence[str], domain: Domain) -> Iterable[Crossing]:
    exits = ted.exits_to(domain)
    for router in sorted(exits & ted.local):
        yield Crossing(routers.index(router), domain, router, router, NOTHING)
    for link in ted.border_links:
        if link.source in ted.local and link.target in exits:
            index = ted.index_of(link)
            te, igp, hops, delay = (weights(ted, Axis(metric))[index] for metric in METRICS)
            own = Weights(te, igp, hops, delay, _free(ted)[index], _capacities(ted)[index])
            address = link.target_address or link.target
            yield Crossing(routers.index(link.source), domain, link.target, address, own.rounded())


def _mesh(
    ted: Ted, routers: tuple[str, ...], budget: Budget
) -> tuple[Hashable, dict[Pair, Weights]]:
    """The metrics are those of the shortest ways that still have any bandwidth."""
    free = _free(ted)
    full = frozenset(index for index, left in enumerate(free) if left <= 0)
    idle = ted.derived(("idle", routers), lambda: _shortest(ted, routers, frozenset(), budget))
    last: dict[frozenset[int], _Metrics] = ted.derived(("last", routers), dict)
    if (now := last.get(full)) is None:
        now = _shortest(ted, routers, full, budget) if full else idle
        last.clear()
        last[full] = now
    most = ted.derived(("most", routers), lambda: _widest(ted, routers, _capacities(ted), budget))
    left = _widest(ted, routers, free, budget)
    mesh = {
        pair: Weights._make((*now.get(pair, metrics), left[pair], most[pair])).rounded()
        for pair, metrics in idle.items()
    }
    return (tuple(idle.items()), tuple(most.items())), mesh


def _shortest(ted: Ted, routers: Sequence[str], full: frozenset[int], budget: Budget) -> _Metrics:
    found: dict[Pair, tuple[float, ...]] = {}
    places = {router: place for place, router in enumerate(routers)}
    for metric in METRICS:
        weight = weights(ted, Axis(metric))
        arcs: dict[str, list[Arc[str, None]]] = {node: [] for node in ted.local}
        for index, link in enumerate(ted.links):
            if link.source in arcs and link.target in arcs and index not in full:
                arcs[link.source].append((link.target, (weight[index],), 0, None))
        for start, router in enumerate(routers):
            seed: Label[str, None] = Label(router, (0,))
            for label in kernel.search([seed], arcs.__getitem__, (math.inf,), budget):
                if (end := places.get(label.state, start)) != start:
                    found[start, end] = (*found.get((start, end), ()), *label.cost)
    return dict(sorted(found.items()))


def _widest(
    ted: Ted, routers: Sequence[str], widths: Sequence[float], budget: Budget
) -> dict[Pair, float]:
    return {
        (start, end): widest[other]
        for start, router in enumerate(routers)
        for widest in [widest_from(ted, router, widths, budget)]
        for end, other in enumerate(routers)
        if other in widest and end != start
    }


def _free(ted: Ted) -> Sequence[float]:
    return ted.free(PRIORITIES - 1)


def _capacities(ted: Ted) -> Sequence[float]:
    return ted.derived(
        "capacities",
        lambda: [x.available(0) if x.capacity is None else x.capacity for x in ted.links],
    )
