"""Lower bounds for a search on a small graph that is given whole."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable

from pced.paths import kernel
from pced.paths.budget import Budget
from pced.paths.kernel import Arc, Cost, Label, State


def lookahead(
    arcs: Iterable[tuple[State, State, Cost]], goals: Collection[State], width: int, budget: Budget
) -> dict[State, Cost]:
    """For each state that leads to a goal, the least cost of getting there on each axis."""
    backwards: list[defaultdict[State, list[Arc[State, None]]]]
    backwards = [defaultdict(list) for _ in range(width)]
    for source, target, cost in arcs:
        for into, value in zip(backwards, cost, strict=True):
            into[target].append((source, (value,), 0, None))
    columns = []
    for into in backwards:
        seeds: list[Label[State, None]] = [Label(goal, (0,)) for goal in goals]
        labels = kernel.search(seeds, into.__getitem__, (math.inf,), budget)
        columns.append({label.state: label.cost[0] for label in labels})
    return {state: tuple(column[state] for column in columns) for state in columns[0]}
