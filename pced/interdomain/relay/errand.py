"""What one PCE hands to the next, and what comes back."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pced.interdomain.settings import Strategy
from pced.interdomain.trace import Step
from pced.paths.kernel import Cost
from pced.paths.path import NoPath, Path
from pced.paths.request import PathRequest
from pced.ted.model import Domain

MAX_ARRIVALS = 256


class Arrival(NamedTuple):
    """A way from the source to one of the receiver's entry routers."""

    router: str
    address: str  # the sender may know the router only by this one, on the border link
    cost: Cost


class Stay(NamedTuple):
    """A loose hop: a domain, and where to enter it if that has been chosen."""

    domain: Domain
    entry: str | None = None


class Copy(NamedTuple):
    """Of a flooded request."""

    origin: str  # the source's PCE-ID
    number: int
    prune: bool
    weight: float  # of a hop, against that of a millisecond
    cost: float = 0


@dataclass(frozen=True, slots=True)
class Errand:
    strategy: Strategy
    request: PathRequest  # with the included hops that are still ahead
    targets: tuple[Domain, ...]  # where the destination is
    ttl: int  # the borders that may still be crossed
    explain: bool = False
    behind: tuple[Domain, ...] = ()  # from the source's to the sender's
    arrivals: tuple[Arrival, ...] = ()
    crankbacks: int = 0  # that are left, for all the later domains together
    stays: tuple[Stay, ...] = ()  # after the receiver's
    copy: Copy | None = None

    def patience(self, timeout: float) -> float:
        """Longer than at the PCEs further on, so the one next to a silent PCE gets to name it."""
        return timeout + 2 * 0.85 ** len(self.behind)


@dataclass(slots=True)
class Report:
    # Paths from entry routers. A NO-PATH without causes only says that another copy went ahead.
    found: list[Path] | NoPath = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    crankbacks: int = 0  # that were used
    is_exact: bool = True  # nothing was given up that might have won
