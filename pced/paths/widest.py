"""The most bandwidth that any one path offers."""

import math
from collections.abc import Sequence
from heapq import heappop, heappush

from pced.paths.budget import Budget
from pced.ted.snapshot import Ted


def widest_from(ted: Ted, start: str, widths: Sequence[float], budget: Budget) -> dict[str, float]:
    """To each router of the domain that can be reached. The kernel only knows sums."""
    settled: dict[str, float] = {}
    queue = [(-math.inf, start)]
    while queue:
        negated, node = heappop(queue)
        if node not in settled:
            settled[node] = -negated
            budget.count(len(ted.outgoing[node]))
            for index in ted.outgoing[node]:
                if (target := ted.links[index].target) in ted.local and target not in settled:
                    heappush(queue, (max(negated, -widths[index]), target))
    return settled
