"""What one PCE has learned in one exploration, which lets it drop what comes later."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pced.paths.kernel import Cost


class Sent(NamedTuple):
    cost: Cost
    pce_path: tuple[str, ...]


@dataclass(slots=True)
class Memory:
    # By where they went: the next domain, its entry router and the waypoints that were left.
    sent: defaultdict[Hashable, list[Sent]] = field(default_factory=lambda: defaultdict(list))
    found: list[Cost] = field(default_factory=list)  # whole paths


def is_within(short: Sequence[str], long: Sequence[str]) -> bool:
    """A route that only leaves out stops of another can go on wherever that one can."""
    rest = iter(long)
    return all(stop in rest for stop in short)
