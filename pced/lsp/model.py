"""LSPs, and this domain's segments of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from ipaddress import IPv4Network
from typing import NamedTuple, TypeAlias

from pced.lsp.flow_spec import Flow
from pced.lsp.instructions import Instruction
from pced.lsp.spec import LspSpec, Setup
from pced.paths.assemble import join
from pced.paths.path import Hop, LabelHop, Path
from pced.paths.request import Affinity, Diversity, PathRequest
from pced.ted.model import Link

Step: TypeAlias = Link | int  # a link, or an SR label
Placed: TypeAlias = tuple[str, Instruction]  # with its router
UNCHECKED = -1  # as a generation: the path is not known to meet the LSP's constraints
_KBIT = 1000  # routers keep a bandwidth in whole kbit/s


class Health(IntEnum):
    WHOLE = 0
    DEGRADED = 1  # it breaks a constraint, or an agent or peer has long been away
    BROKEN = 2


class Stitch(NamedTuple):
    """What a domain tells the one before it of an LSP, from its entry router to the end."""

    label: int | None
    path: Path
    health: Health = Health.WHOLE
    preempted: bool = False  # why it is broken
    echo: int | None = None  # at the last router: the label that sends a probe back
    flow_labels: tuple[int, ...] = ()  # those that the last router takes off


class Load(NamedTuple):
    """What can change without a move."""

    used: float = 0  # by the high class, up to its maximum
    flows: int = 0  # the inner labels that it needs
    undelegated: float | None = None  # the bandwidth that its router takes without asking


@dataclass(slots=True)
class Onward:
    peer: str | None  # None: no PCE keeps the rest of the LSP for this one
    id: str
    stitch: Stitch
    used: float = 0  # the part of `Load.used` that the later domains have confirmed


@dataclass(slots=True, eq=False, kw_only=True)
class Segment:
    """One stay of an LSP in this domain. A reroute makes a new one before it ends the old."""

    id: str
    lsp: str  # the LSP's ID, the same in every domain and for as long as it lives
    setup: Setup
    request: PathRequest  # its bounds are this domain's share
    steps: tuple[Step, ...]
    path: Path  # as last measured
    instructions: tuple[Placed, ...] = ()  # from the egress back to the entry router
    label: int | None = None  # what a packet needs to enter those
    onward: Onward | None = None
    upstream: str | None = None  # the peer that asked for it; None at the head end
    fixed: bool = False  # only the source can choose another way
    generation: int = 0  # of the intent that it was made for
    health: Health = Health.WHOLE
    fault: str | None = None  # why its health is not whole
    is_stored: bool = False
    adopted: tuple[Hop, ...] | None = None  # the ERO, if its router chose it
    load: Load = field(default_factory=Load)
    is_in_step: bool = True  # the later domains have taken its load
    pops: tuple[Placed, ...] = ()  # of its flows' labels, where the LSP ends
    way_back: tuple[Placed, ...] = ()  # for probes
    firm: bool = False  # its router has not delegated it, so it cannot be pre-empted
    preempted: bool = False
    head: "Lsp | None" = None  # the LSP that begins here and has taken it

    @property
    def all_instructions(self) -> tuple[Placed, ...]:
        return *self.instructions, *self.pops, *self.way_back

    @property
    def flow_labels(self) -> tuple[int, ...]:
        return self.onward.stitch.flow_labels if self.onward else _labels(self.pops)

    @property
    def echo(self) -> int | None:
        return self.onward.stitch.echo if self.onward else next(iter(_labels(self.way_back)), None)

    @property
    def is_preempted(self) -> bool:
        """Here or further on."""
        return self.preempted or bool(self.onward and self.onward.stitch.preempted)

    @property
    def awaits_later_domains(self) -> bool:
        """They have yet to reserve an increase."""
        return bool(self.onward and self.onward.peer and self.onward.used < self.load.used)

    @property
    def whole_path(self) -> Path:
        return join(self.path, self.onward.stitch.path if self.onward else None)

    @property
    def whole_health(self) -> Health:
        return max(self.health, self.onward.stitch.health) if self.onward else self.health

    @property
    def ero(self) -> tuple[Hop, ...]:
        """What the head end has to be told."""
        if self.adopted is not None:
            return self.adopted
        if self.setup is not Setup.SR:
            return self.whole_path.hops
        own = tuple(LabelHop(step) for step in self.steps if isinstance(step, int))
        if self.label is not None:
            return *own, LabelHop(self.label)
        return own + (self.onward.stitch.path.hops if self.onward else ())


def _labels(placed: tuple[Placed, ...]) -> tuple[int, ...]:
    return tuple(each.match for _, each in placed if isinstance(each.match, int))


@dataclass(frozen=True, slots=True)
class Disjointness:
    group: str
    diversity: Diversity
    strict: bool = True
    shortest_first: bool = False  # this LSP takes its best path, and the others keep off it


class Signalling(NamedTuple):
    """What RSVP-TE signals beside the path. None: the router has not said."""

    bandwidth: float | None
    priorities: tuple[int, int] | None  # setup and holding
    affinity: Affinity | None

    @classmethod
    def of(cls, request: PathRequest, bandwidth: float | None) -> "Signalling":
        return cls(bandwidth, (request.setup_priority, request.holding_priority), request.affinity)

    def differences(self, wanted: "Signalling") -> list[str]:
        """The names of the fields that are known to differ."""
        is_close = math.isclose(
            self.bandwidth or 0, wanted.bandwidth or 0, rel_tol=1e-6, abs_tol=_KBIT - 1
        )
        own = self._replace(bandwidth=None) if is_close else self
        fields = zip(self._fields, own, wanted, strict=True)
        return [name for name, got, asked in fields if got not in (None, asked)]


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """What a router says of one of its LSPs."""

    plsp_id: int
    name: str  # printable, and not always unique on the router
    wire_name: bytes | None = None  # exactly as it was sent
    request: PathRequest | None  # None: it has not named the ends
    has_bandwidth: bool = False  # or else the request has its default
    has_lspa: bool = False
    actual_bandwidth: float | None = None  # if it states that beside the intended one
    ero: tuple[Hop, ...] = ()
    rro: tuple[Hop, ...] = ()
    delegated: bool = False
    administrative: bool = False  # the A flag
    is_shut_down: bool = False
    operational: str = "down"
    color: int | None = None
    binding_sid: int | None = None
    disjoint: Disjointness | None = None

    @property
    def is_up(self) -> bool:
        return self.operational in ("up", "active")

    @property
    def hops(self) -> tuple[Hop, ...]:
        return self.ero or self.rro

    @property
    def signalling(self) -> Signalling:
        bandwidth, request = self.actual_bandwidth, self.request
        if bandwidth is None and request and self.has_bandwidth:
            bandwidth = request.bandwidth
        if request is None or not self.has_lspa:
            return Signalling(bandwidth, None, None)
        return Signalling.of(request, bandwidth)


class Origin(StrEnum):
    API = "api"
    ROUTER = "router"
    REQUEST = "request"  # held for a router that has been given it in a reply


@dataclass(slots=True, eq=False, kw_only=True)
class Lsp:
    id: str
    name: str  # a router's own end in @ and its address
    origin: Origin
    spec: LspSpec | None = None
    declared: bool = False  # by `apply`
    setup: Setup = Setup.AUTO
    request: PathRequest | None = None
    disjoint: Disjointness | None = None
    generation: int = 0
    deleted: bool = False
    router: str | None = None  # the address of the PCC that has it
    report: Report | None = None
    told: Signalling | None = None  # to its router, which is not told the same again
    is_inactive: bool = False  # its router has an SR path, and has long reported it as down
    active: Segment | None = None
    protection: Diversity | None = None
    standby: Segment | None = None
    flows: dict[str, Flow] = field(default_factory=dict)  # by name
    retiring: list[Segment] = field(default_factory=list)  # until the head end has left them
    steering: tuple[Placed, ...] = ()
    is_steered: bool = False  # its agent has confirmed all of that
    confirmed: bool = False  # the head end uses `active`
    in_doubt: bool = False  # its router was told to make it, and has not said that it did
    relaxed: bool = False  # it could not be kept apart from its group, or on its route
    clashes: bool = False  # it has to be apart from its group or its standby, and is not
    is_on_trial: bool = False  # its last change is undone if it fails, so it pre-empts nothing yet
    assigned: Path | None = None  # by a joint computation for its group
    failure: str | None = None  # of the last attempt to set it up or change it
    problem: str | None = None  # as of that attempt
    moves: int = 0
    preemptions: int = 0
    is_preempted: bool = False  # and has not been placed again

    @property
    def segments(self) -> list[Segment]:
        return [each for each in (self.active, self.standby) if each is not None]

    @property
    def admitted(self) -> float:
        return sum(flow.spec.rate for flow in self.flows.values())

    @property
    def bandwidth(self) -> float:
        """That it uses now."""
        if self.spec is not None:
            return max(self.spec.bandwidth, self.admitted)
        return self.request.bandwidth if self.request else 0

    @property
    def load(self) -> Load:
        used = self.bandwidth if self.request and self.request.is_high else 0
        flows = 1 + max((flow.slot for flow in self.flows.values()), default=-1)
        return Load(used, flows, None if self.is_controlled else self.bandwidth)

    def steered(self) -> Iterator[tuple[str, IPv4Network]]:
        """Each prefix, with the name of the LSP or flow that has it."""
        for spec in filter(None, (self.spec, *(flow.spec for flow in self.flows.values()))):
            yield from ((spec.name, prefix) for prefix in spec.prefixes)

    @property
    def is_controlled(self) -> bool:
        if self.origin is not Origin.ROUTER:
            return True
        return self.report is not None and self.report.delegated

    @property
    def is_shut_down(self) -> bool:
        return self.report is not None and self.report.is_shut_down

    @property
    def signalling(self) -> Signalling:
        """What its router ought to signal."""
        assert self.request is not None
        return Signalling.of(self.request, self.bandwidth)

    @property
    def differences(self) -> list[str]:
        """Between that and what its router reports."""
        if self.setup is not Setup.RSVP_TE or not (self.request and self.report):
            return []
        return self.report.signalling.differences(self.signalling) if self.report.is_up else []

    @property
    def is_reserved_otherwise(self) -> bool:
        """By its router. On a strict path, another affinity changes nothing."""
        differences = self.differences
        return "bandwidth" in differences or ("priorities" in differences and self.bandwidth > 0)

    @property
    def state(self) -> str:
        if self.deleted:
            return "deleting"
        if not self.is_controlled:
            return "reported"
        segments = self.segments
        if self.is_shut_down or all(s.whole_health is Health.BROKEN for s in segments):
            return "down"
        if not self.confirmed or self.is_inactive or any(s.awaits_later_domains for s in segments):
            return "pending"
        right = [s for s in segments if not s.whole_health and s.generation == self.generation]
        is_right = len(right) > bool(self.protection) and not self.clashes
        return "up" if is_right and not self.is_reserved_otherwise else "degraded"
