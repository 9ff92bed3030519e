"""The one search: label setting that keeps every non-dominated path.

This is Martins' multi-criteria algorithm (1984), led by lower bounds as in A*. It knows nothing
of networks: the caller's `arcs` decide what a state is and in which direction the search runs.
"""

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
    greedy: bool = False,
) -> Iterator[Label[State, Step]]:
    """Yield the non-dominated labels of every state within the limits, the cheapest first.

    The first component of a cost is the objective. Those beyond `limits` only break ties.
    `floor` gives a consistent lower bound of the cost that remains from a state, or None at a
    dead end. A `greedy` search keeps one label for each state: it is quick, and not exact.
    """
    bounded = slice(1, 1 if greedy else len(limits))
    fronts: dict[State, _Front] = {}
    queue: list[tuple[Cost, int, Label[State, Step]]] = []
    arrival = count()

    def is_dominated(label: Label[State, Step]) -> bool:
        # Labels settle in the order of their objective, so only the rest needs comparing.
        front = fronts.get(label.state)
        if front is None:
            return False
        if greedy:
            return True
        budget.spend(len(front))
        rest, free = label.cost[bounded], ~label.taken
        return any(not taken & free and all(map(le, other, rest)) for other, taken in front)

    def offer(label: Label[State, Step]) -> None:
        estimate = label.cost
        if floor is not None:
            if (ahead := floor(label.state)) is None:
                return
            estimate = tuple(map(add, estimate, ahead))
        if all(map(le, estimate, limits)) and not is_dominated(label):
            heappush(queue, (estimate, next(arrival), label))

    for seed in seeds:
        offer(seed)
    while queue:
        label = heappop(queue)[-1]
        if is_dominated(label):
            continue
        fronts[label.state] = _with(fronts.get(label.state, []), label.cost[bounded], label.taken)
        yield label
        onward = arcs(label.state)
        budget.spend(len(onward))
        for state, cost, takes, step in onward:
            if not takes & label.taken:
                total = tuple(map(add, label.cost, cost))
                offer(Label(state, total, label.taken | takes, step, label))


def _with(front: _Front, rest: Cost, taken: int) -> _Front:
    """Add to a front, and drop what the newcomer makes redundant for later comparisons."""
    kept = [(other, its) for other, its in front if taken & ~its or not all(map(le, rest, other))]
    return [*kept, (rest, taken)]
