"""The cheapest disjoint paths between two routers, as a flow (Suurballe, 1974)."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

from pced.paths import kernel
from pced.paths.budget import Budget
from pced.paths.kernel import Arc, Label
from pced.ted.snapshot import Ted

# A router is two vertices, for arriving and for leaving, so that it can have a capacity.
_Vertex: TypeAlias = tuple[str, bool]
_Edge: TypeAlias = int | str  # a link, or the way through a router


def disjoint_routes(
    ted: Ted,
    ends: tuple[str, str],
    count: int,
    weight: Sequence[float],
    usable: Sequence[bool],
    budget: Budget,
    *,
    node_disjoint: bool,
) -> list[list[int]] | None:
    """The links of `count` routes that share no link direction, or None if there are fewer."""
    source, sink = (ends[0], True), (ends[1], False)
    flow: defaultdict[_Edge, int] = defaultdict(int)
    potential: dict[_Vertex, float] = {}

    def residual(vertex: _Vertex) -> list[Arc[_Vertex, tuple[_Edge, int]]]:
        node, leaving = vertex
        edges: list[tuple[_Vertex, float, _Edge, int]] = []
        if leaving:
            for i in ted.outgoing[node]:
                if usable[i] and not flow[i]:
                    edges.append(((ted.links[i].target, False), weight[i], i, 1))
            if flow[node]:
                edges.append(((node, False), 0, node, -1))
        else:
            for i in ted.incoming[node]:
                if flow[i]:
                    edges.append(((ted.links[i].source, True), -weight[i], i, -1))
            if not (node_disjoint and flow[node]):
                edges.append(((node, True), 0, node, 1))
        # Potentials keep the costs of the backward edges from being negative.
        here = potential.get(vertex, 0)
        return [
            (to, (max(0, cost + here - potential.get(to, 0)),), 0, (edge, change))
            for to, cost, edge, change in edges
        ]

    for _ in range(count):
        seed: Label[_Vertex, tuple[_Edge, int]] = Label(source, (0,))
        labels = {x.state: x for x in kernel.search([seed], residual, (math.inf,), budget)}
        if sink not in labels:
            return None
        for edge, change in labels[sink].unwind()[0]:
            flow[edge] += change
        potential = {v: potential.get(v, 0) + label.cost[0] for v, label in labels.items()}
    return [_take_route(ted, ends, flow) for _ in range(count)]


def _take_route(ted: Ted, ends: tuple[str, str], flow: defaultdict[_Edge, int]) -> list[int]:
    nodes, route = [ends[0]], []
    while nodes[-1] != ends[1]:
        index = next(i for i in ted.outgoing[nodes[-1]] if flow[i])
        flow[index] = 0
        route.append(index)
        nodes.append(ted.links[index].target)
        first = nodes.index(nodes[-1])  # links of zero cost can close a loop
        del nodes[first + 1 :], route[first:]
    return route
