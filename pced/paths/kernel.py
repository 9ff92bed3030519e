"""The one search: label setting that keeps every non-dominated path.

This is Martins' multi-criteria algorithm (1984), led by lower bounds as in A*. It knows nothing
of networks: the caller's `arcs` decide what a state is and in which direction the search runs.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from operator import add, le
from typing import Generic, TypeAlias, TypeVar

from pced.paths.budget import Budget

State = TypeVar("State", bound=Hashable)
Step = TypeVar("Step")

Cost: TypeAlias = tuple[float, ...]
# Where an arc leads, what it costs, the bits of what a path may take only once, and the caller's
# own record of it.
Arc: TypeAlias = tuple[State, Cost, int, Step]
_Front: TypeAlias = list[tuple[Cost, int]]
_EMPTY: _Front = []


@dataclass(slots=True)
class Label(Generic[State, Step]):
    """A path from a seed to a state. A seed is a label without a parent."""

    state: State
    cost: Cost
    taken: int = 0
    step: Step | None = None
    parent: "Label[State, Step] | None" = None

    def unwind(self) -> "tuple[list[Step], Label[State, Step]]":
        """The steps from here back to the seed, and the seed."""
        steps = []
        label = self
        while label.parent is not None:
            assert label.step is not None
            steps.append(label.step)
            label = label.parent
        return steps, label


def search(
    seeds: Iterable[Label[State, Step]],
    arcs: Callable[[State], Sequence[Arc[State, Step]]],
    limits: Cost,
    budget: Budget,
    *,
    floor: Callable[[State], Cost | None] | None = None,
    goal: State | None = None,
    greedy: bool = False,
) -> Iterator[Label[State, Step]]:
    """Yield the non-dominated labels of every state within the limits, the cheapest first.

    The first component of a cost is the objective. Others without a finite limit only break ties.
    `floor` gives a consistent lower bound of the cost that remains from a state, or None at a
    dead end. With a `goal`, labels that cannot add to those of that state are dropped.
    A `greedy` search keeps one label for each state: it is quick, and not exact.
    """
    # Labels settle in the order of their objective, so only the bounded rest needs comparing.
    # A front has the other components at minus infinity, where they lose no comparison.
    caps = (
        -math.inf,
        *(-math.inf if greedy or cap == math.inf else math.inf for cap in limits[1:]),
    )
    nothing = (0,) * len(limits)
    fronts: dict[State, _Front] = {}
    best: _Front = []  # that of the goal
    arrival = count()
    # A label is made only when it settles: most never do.
    queue: list[tuple[Cost, int, State, Cost, int, Step | None, Label[State, Step] | None]] = []
    given = {}
    for seed in seeds:
        if (ahead := floor(seed.state) if floor else nothing) is not None:
            estimate, number = tuple(map(add, seed.cost, ahead)), next(arrival)
            if all(map(le, estimate, limits)):
                given[number] = seed
                heappush(queue, (estimate, number, seed.state, seed.cost, seed.taken, None, None))
    work = 0
    while queue:
        estimate, number, state, cost, taken, step, parent = heappop(queue)
        front = fronts.get(state, _EMPTY)
        work += len(front) + len(best)
        if (front and (greedy or _dominates(front, cost, taken))) or (
            best and _dominates(best, estimate, -1)
        ):
            continue
        fronts[state] = _with(front, tuple(map(min, cost, caps)), taken)
        label = given[number] if parent is None else Label(state, cost, taken, step, parent)
        yield label
        if state == goal:
            best = fronts[state]
            continue
        onward = arcs(state)
        budget.spend(work + len(onward))
        work = 0
        for state, more, takes, step in onward:
            if not takes & taken and (ahead := floor(state) if floor else nothing) is not None:
                total = tuple(map(add, cost, more))
                estimate = tuple(map(add, total, ahead))
                if all(map(le, estimate, limits)):
                    heappush(
                        queue, (estimate, next(arrival), state, total, taken | takes, step, label)
                    )
    budget.count(work)


def _dominates(front: _Front, cost: Cost, taken: int) -> bool:
    for other, its in front:  # noqa: SIM110 (a generator would double the time)
        if all(map(le, other, cost)) and not its & ~taken:
            return True
    return False


def _with(front: _Front, rest: Cost, taken: int) -> _Front:
    """Add to a front, and drop what the newcomer makes redundant for later comparisons."""
    kept = [(other, its) for other, its in front if taken & ~its or not all(map(le, rest, other))]
    return [(rest, taken), *kept]
