"""The path metrics, and how each becomes a weight that adds up along a path."""

import math
from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import NamedTuple

from pced.ted.model import Link
from pced.ted.snapshot import Ted

# PCEP and OSPF carry bandwidth and loss as 32-bit floats, so equal values can differ by this much.
ROUNDING = 1e-6


class Metric(StrEnum):
    TE = "te"
    IGP = "igp"
    HOPS = "hops"
    DELAY = "delay"  # microseconds
    JITTER = "jitter"  # microseconds
    LOSS = "loss"  # percent
    LABELS = "labels"  # the depth of an SR label stack

    def to_weight(self, value: float) -> float:
        """Delivery rates multiply (RFC 8233), so it is their logarithms that add up."""
        if self is not Metric.LOSS:
            return value
        return -math.log1p(-min(value / 100, math.nextafter(1, 0)))

    def from_weight(self, weight: float) -> float:
        return -100 * math.expm1(-weight) + 0.0 if self is Metric.LOSS else weight

    def to_limit(self, bound: float) -> float:
        """The largest weight that meets a bound."""
        if self is not Metric.LOSS:
            return bound
        return math.inf if bound >= 100 else self.to_weight(bound) * (1 + ROUNDING)


class Axis(NamedTuple):
    """One dimension of a search: a metric, along the path or on the way back."""

    metric: Metric
    reverse: bool = False


_OF_LINK: dict[Metric, Callable[[Link], float]] = {
    Metric.TE: lambda link: link.te_cost,
    Metric.IGP: lambda link: link.igp_cost,
    Metric.HOPS: lambda link: 1,
    Metric.DELAY: lambda link: link.delay or 0,
    Metric.JITTER: lambda link: link.jitter or 0,
    Metric.LOSS: lambda link: Metric.LOSS.to_weight(link.loss or 0),
    Metric.LABELS: lambda link: 0,
}


def weights(ted: Ted, axis: Axis) -> Sequence[float]:
    """The weight of every link, by index."""

    def build() -> list[float]:
        forward = [_OF_LINK[axis.metric](link) for link in ted.links]
        if not axis.reverse:
            return forward
        return [math.inf if back is None else forward[back] for back in ted.reverse]

    return ted.derived(axis, build)
