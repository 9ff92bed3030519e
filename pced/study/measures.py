"""What a run counts, and the figures that are made of that."""

import statistics
from collections import Counter
from collections.abc import Sequence
from enum import StrEnum
from typing import Annotated, NamedTuple, TypeAlias

from pced.config.strategies import one_of

Counts: TypeAlias = Counter[str]


class Measure(NamedTuple):
    title: str
    counted: str
    per: str | None
    factor: float = 1

    def of(self, counts: Counts) -> float | None:
        whole = counts[self.per] if self.per else 1
        return self.factor * counts[self.counted] / whole if whole else None


MEASURES = {
    "blocking": Measure("Blocking, %", "blocked", "requests", 100),
    "blocking-across": Measure("Blocking across domains, %", "blocked across", "across", 100),
    "admitted": Measure("Requests admitted", "admitted", None),
    "cost": Measure("Path cost", "cost", "admitted"),
    "hops": Measure("Hops", "hops", "admitted"),
    "messages": Measure("Messages per request across domains", "messages", "across"),
    "signalling": Measure("Set-up messages per request across domains", "signalling", "across"),
    "updates": Measure("Advertisements per 100 requests", "updates", "requests", 100),
    "flooded": Measure("Messages that flood those, per request", "flooded", "requests"),
    "latency": Measure("Time to the answer across domains, ms", "microseconds", "across", 0.001),
    "parent": Measure(
        "Requests across domains that reach the parent, %", "referred", "across", 100
    ),
    "held": Measure("Links held per request across domains", "held", "across"),
    "preempted": Measure("LSPs pre-empted, %", "preempted", "admitted", 100),
    "lost": Measure("LSPs that ended down, %", "lost", "admitted", 100),
    "unplaced": Measure("Guaranteed LSPs refused, %", "guaranteed refused", "guaranteed", 100),
    "work": Measure("Processor time per request, ms", "work", "requests", 0.001),
}

_Names = StrEnum("_Names", {name: name for name in MEASURES})  # type: ignore[misc]
MeasureName = Annotated[str, one_of(*_Names)]


class Estimate(NamedTuple):
    mean: float
    margin: float | None  # half of the 95% confidence interval; None after one run


def estimate(values: Sequence[float]) -> Estimate:
    """By Student's t, since runs are independent."""
    if len(values) < 2:
        return Estimate(values[0], None)
    from scipy.special import stdtrit

    spread = statistics.stdev(values) / len(values) ** 0.5
    return Estimate(statistics.fmean(values), float(stdtrit(len(values) - 1, 0.975)) * spread)
