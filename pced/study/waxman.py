"""Connected random graphs of an exact size, in which near nodes are more often linked.

The odds are those of B. M. Waxman, "Routing of Multipoint Connections" (1988).
"""

import random

import numpy

_REACH = 0.2 * 2**0.5  # of the unit square's diagonal


def graph(rng: random.Random, size: int, links: int) -> list[tuple[int, int]]:
    """A tree, whose further links go to the nodes that have the fewest. At most a full mesh."""
    drawn = numpy.random.default_rng(rng.getrandbits(64))
    places, edges = drawn.random((size, 2)), list[tuple[int, int]]()
    neighbours: list[list[int]] = [[node] for node in range(size)]
    degrees = drawn.random(size)  # the fractions break ties

    def link(node: int, among: int) -> None:
        odds = numpy.exp(-numpy.hypot(*(places[:among] - places[node]).T) / _REACH)
        odds[[other for other in neighbours[node] if other < among]] = 0
        other = int(drawn.choice(among, p=odds / odds.sum()))
        edges.append((node, other))
        for one, far in (node, other), (other, node):
            neighbours[one].append(far)
            degrees[one] += 1

    for new in range(1, size):
        link(new, new)
    while len(edges) < min(links, size * (size - 1) // 2):
        link(int(degrees.argmin()), size)
    return edges
