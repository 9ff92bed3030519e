"""What is asked for."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, Flag, StrEnum, auto
from ipaddress import IPv4Network
from typing import NamedTuple, TypeAlias

from pced.paths.metrics import Metric
from pced.paths.path import Hop, Interface, PathKey
from pced.ted.model import Domain, Link

MAX_PATHS = 255  # that one request can ask for


@dataclass(frozen=True, slots=True)
class Affinity:
    """Masks over a link's admin groups (RFC 3209, section 4.7.4)."""

    exclude_any: int = 0
    include_any: int = 0
    include_all: int = 0

    def __bool__(self) -> bool:
        return bool(self.exclude_any or self.include_any or self.include_all)

    def admits(self, groups: int) -> bool:
        return (
            not groups & self.exclude_any
            and (not self.include_any or bool(groups & self.include_any))
            and groups & self.include_all == self.include_all
        )


@dataclass(frozen=True, slots=True)
class Srlg:
    id: int


class Scope(Enum):
    """What an exclusion that names an address keeps the path away from."""

    INTERFACE = auto()
    NODE = auto()
    SRLGS = auto()  # every link that shares a risk with it


Resource: TypeAlias = IPv4Network | Interface | Srlg | Domain | PathKey | Link


@dataclass(frozen=True, slots=True)
class Exclusion:
    resource: Resource
    scope: Scope = Scope.NODE
    # A search heeds only the mandatory ones. `interdomain.wishes` tries for the others.
    mandatory: bool = True


@dataclass(frozen=True, slots=True)
class Waypoint:
    """A router ID, a link by an address on it, or any router in a shorter prefix."""

    place: IPv4Network | Interface
    loose: bool = True
    exclusions: tuple[Exclusion, ...] = ()  # on the way from the previous waypoint to this one


class Purpose(NamedTuple):
    """The LSP that a path is for. In every domain it may reuse what that LSP has booked."""

    lsp: str
    labelled: bool  # it can pass only routers that have agents
    holds: bool = False  # each domain holds the bandwidth of the paths that it offers


class Balance(StrEnum):
    """What comes before the objective: the path's worst link is to be as good as it can be."""

    LEAST_LOAD = "least-load"
    MOST_RESIDUAL = "most-residual"


@dataclass(frozen=True, slots=True, kw_only=True)
class PathRequest:
    source: str
    destination: str
    objective: Metric = Metric.TE
    bounds: Mapping[Metric, float] = field(default_factory=dict)
    report: frozenset[Metric] = frozenset()  # metrics to compute beside those above
    bandwidth: float = 0  # bit/s
    setup_priority: int = 0
    holding_priority: int = 0
    affinity: Affinity = field(default_factory=Affinity)
    exclusions: tuple[Exclusion, ...] = ()
    waypoints: tuple[Waypoint, ...] = ()
    last_leg_exclusions: tuple[Exclusion, ...] = ()  # after the last waypoint
    domains: tuple[Domain, ...] = ()  # forces the domain sequence
    loose_domains: frozenset[Domain] = frozenset()  # those that may be reached through others
    bidirectional: bool = False
    segment_routing: bool = False  # the MSD is the bound on `Metric.LABELS`
    # For a reoptimisation: the LSP may reuse what it holds.
    existing_route: tuple[Hop, ...] = ()
    existing_bandwidth: float = 0
    count: int = 1  # up to this many paths, none of which dominates another
    nonlinear: bool = False  # minimise the largest ratio of a metric to its bound first
    purpose: Purpose | None = None
    is_high: bool = False  # of the high class, whose `bandwidth` is the agreed maximum
    balance: Balance | None = None
    max_load: float | None = None  # the percentage of each link that may be reserved already
    wavelength: bool = False  # a lightpath

    @property
    def rank(self) -> tuple[int, int, bool]:
        """What `Ted.free` needs to know."""
        return self.setup_priority, self.holding_priority, self.is_high

    @property
    def needs_every_path(self) -> bool:
        """Whether the cheapest path may not be all that is wanted."""
        return self.count > 1 or self.nonlinear

    def all_exclusions(self) -> Iterator[Exclusion]:
        yield from self.exclusions
        for waypoint in self.waypoints:
            yield from waypoint.exclusions
        yield from self.last_leg_exclusions

    def map_exclusions(self, change: Callable[[Exclusion], list[Exclusion]]) -> "PathRequest":
        """A copy in which each exclusion, wherever it stands, is replaced by none or several."""

        def changed(exclusions: tuple[Exclusion, ...]) -> tuple[Exclusion, ...]:
            return tuple(new for old in exclusions for new in change(old))

        return replace(
            self,
            exclusions=changed(self.exclusions),
            waypoints=tuple(replace(w, exclusions=changed(w.exclusions)) for w in self.waypoints),
            last_leg_exclusions=changed(self.last_leg_exclusions),
        )


class Diversity(Flag):
    """What synchronised paths may not share. Node and SRLG diversity include link diversity."""

    NONE = 0
    LINK = auto()
    NODE = auto()
    SRLG = auto()


@dataclass(frozen=True, slots=True)
class SyncGroup:
    members: tuple[int, ...]  # positions in a list of requests
    diversity: Diversity = Diversity.NONE
