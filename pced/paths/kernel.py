"""The one search: label setting that keeps every non-dominated path.

This is Martins' multi-criteria algorithm (1984), led by lower bounds as in A*. It knows nothing
of networks: the caller's `arcs` decide what a state is and in which direction the search runs.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import compress, count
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
    bounded = [False, *(limit < math.inf and not greedy for limit in limits[1:])]
    fronts: dict[State | None, _Front] = {}
    queue: list[tuple[Cost, int, Label[State, Step]]] = []
    arrival = count()

    def is_dominated(state: State | None, cost: Cost, taken: int) -> bool:
        if (front := fronts.get(state)) is None:
            return False
        budget.spend(len(front))
        rest = tuple(compress(cost, bounded))
        return greedy or any(not its & ~taken and all(map(le, other, rest)) for other, its in front)

    def is_useless(label: Label[State, Step], estimate: Cost) -> bool:
        return is_dominated(label.state, label.cost, label.taken) or is_dominated(
            goal, estimate, -1
        )

    def offer(label: Label[State, Step]) -> None:
        estimate = label.cost
        if floor is not None:
            if (ahead := floor(label.state)) is None:
                return
            estimate = tuple(map(add, estimate, ahead))
        if all(map(le, estimate, limits)) and not is_useless(label, estimate):
            heappush(queue, (estimate, next(arrival), label))

    for seed in seeds:
        offer(seed)
    while queue:
        estimate, _, label = heappop(queue)
        if is_useless(label, estimate):
            continue
        rest = tuple(compress(label.cost, bounded))
        fronts[label.state] = _with(fronts.get(label.state, []), rest, label.taken)
        yield label
        onward = arcs(label.state) if label.state != goal else ()
        budget.spend(len(onward))
        for state, cost, takes, step in onward:
            if not takes & label.taken:
                total = tuple(map(add, label.cost, cost))
                offer(Label(state, total, label.taken | takes, step, label))


def _with(front: _Front, rest: Cost, taken: int) -> _Front:
    """Add to a front, and drop what the newcomer makes redundant for later comparisons."""
    kept = [(other, its) for other, its in front if taken & ~its or not all(map(le, rest, other))]
    return [*kept, (rest, taken)]
