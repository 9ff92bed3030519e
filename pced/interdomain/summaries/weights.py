"""What a summary says of a link, or of the best ways between two places."""

import math
import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pced.paths.kernel import Cost
from pced.paths.metrics import ROUNDING, Axis, Metric

METRICS = (Metric.TE, Metric.IGP, Metric.HOPS, Metric.DELAY)
LAYOUT = struct.Struct("!6f")
_LARGEST = 3e38


class Weights(NamedTuple):
    """Each is that of the path that is best in that respect, so no path does better."""

    te: float
    igp: float
    hops: float
    delay: float
    free: float = math.inf  # bit/s, at the lowest priority
    capacity: float = math.inf

    @classmethod
    def best(cls, several: Iterable["Weights"]) -> "Weights | None":
        if not (columns := list(zip(*several, strict=True))):
            return None
        return cls(*map(min, columns[: len(METRICS)]), *map(max, columns[len(METRICS) :]))

    @property
    def metrics(self) -> Sequence[float]:
        return self[: len(METRICS)]

    @property
    def use(self) -> float:
        """The share of the capacity that is taken."""
        if self.capacity == math.inf:
            return 0
        return min(1, max(0, 1 - self.free / self.capacity)) if self.capacity else 1

    def of(self, metric: Metric, default: float = 0) -> float:
        return self[METRICS.index(metric)] if metric in METRICS else default

    def along(self, axes: Iterable[Axis]) -> Cost:
        return tuple(0 if reverse else self.of(metric) for metric, reverse in axes)

    def carries(self, bandwidth: float) -> bool:
        return self.free >= bandwidth * (1 - ROUNDING)

    def then(self, other: "Weights") -> "Weights":
        te, igp, hops, delay = map(sum, zip(self.metrics, other.metrics, strict=True))
        widths = min(self.free, other.free), min(self.capacity, other.capacity)
        return Weights(te, igp, hops, delay, *widths)

    def rounded(self) -> "Weights":
        """As the wire has them, so that an advertisement which comes back is recognised."""
        finite = (value if value == math.inf else min(max(value, 0), _LARGEST) for value in self)
        return Weights(*LAYOUT.unpack(LAYOUT.pack(*finite)))


NOTHING = Weights(0, 0, 0, 0)
UNKNOWN = Weights(1, 1, 1, 0)  # across a domain that does not say
