"""How paths across domains are sought. The config gives these, and a request may override some."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

MAX_TPWT = 60.0


class Strategy(StrEnum):
    """Its place here is its number on the wire, so this only ever grows at the end."""

    BRPC = "brpc"
    EXPLORE = "explore"
    FLOOD = "flood"
    DPV = "dpv"
    SOURCE = "source"
    PER_DOMAIN = "per-domain"
    HIERARCHICAL = "hierarchical"
    HYBRID = "hybrid"

    @property
    def needs_parent(self) -> bool:
        return self in (Strategy.HIERARCHICAL, Strategy.HYBRID)


class Granularity(StrEnum):
    """L_Gra: what counts as one domain in the loop rule."""

    AS = "as"
    DOMAIN = "domain"
    AREA = "area"


class BrpcMode(StrEnum):
    SHORTEST = "shortest"
    DISJOINT = "disjoint"
    SEQUENTIAL = "sequential"
    RANDOM = "random"


class DpvAlgorithm(StrEnum):
    DDP = "ddp"
    MK_DDP = "mk-ddp"
    A_STAR = "a-star"


class Form(StrEnum):
    """Of an abstraction. Its place here is its number on the wire."""

    NODE = "node"
    STAR = "star"
    MESH = "mesh"
    COMMON = "common"  # a mesh whose links all have one cost


class Updates(StrEnum):
    AP = "ap"
    IDTP = "idtp"
    IDTP_CCB = "idtp-ccb"
    SB = "sb"
    BPT = "bpt"
    BPC = "bpc"
    THRESHOLD = "threshold"

    @property
    def has_common_cost(self) -> bool:
        return self in (Updates.IDTP_CCB, Updates.SB, Updates.BPT, Updates.BPC)


class BrpcSettings(NamedTuple):
    mode: BrpcMode = BrpcMode.SHORTEST
    sequences: int = 3


class PerDomainSettings(NamedTuple):
    crankback: bool = True
    attempts: int = 16


class FloodSettings(NamedTuple):
    prune: bool = True
    weight: float = 0.5
    smoothing: float = 0.125


class DpvSettings(NamedTuple):
    algorithm: DpvAlgorithm = DpvAlgorithm.A_STAR
    sequences: int = 3
    low: tuple[float, float] = (0.2, 0.3)
    high: tuple[float, float] = (0.75, 0.85)
    observe: float = 5.0
    knee: float = 0.75


class SourceSettings(NamedTuple):
    abstraction: Form = Form.MESH
    updates: Updates = Updates.THRESHOLD
    transits: int = 5
    streak: int = 3
    blocking: float = 0.01
    factor: float = 0.5
    penalty: float = 2.0
    attempts: int = 3


class HybridSettings(NamedTuple):
    k: int = 2
    adapt: bool = False
    busy: float = 0.5


@dataclass(frozen=True, slots=True)
class Settings:
    strategy: Strategy = Strategy.EXPLORE
    granularity: Granularity = Granularity.DOMAIN
    tpwt: float = 2.0
    ttl: int = 32
    timeout: float = 5.0
    fallback: Strategy = Strategy.EXPLORE
    last_resort: bool = True
    reentry: bool = True  # a request may forbid it (RFC 8685)
    brpc: BrpcSettings = field(default_factory=BrpcSettings)
    per_domain: PerDomainSettings = field(default_factory=PerDomainSettings)
    flood: FloodSettings = field(default_factory=FloodSettings)
    dpv: DpvSettings = field(default_factory=DpvSettings)
    source: SourceSettings = field(default_factory=SourceSettings)
    hybrid: HybridSettings = field(default_factory=HybridSettings)

    def along_the_shortest(self) -> "Settings":
        """For BRPC on one sequence."""
        return replace(self, strategy=Strategy.BRPC, brpc=BrpcSettings())

    def overridden(self, strategy: Strategy | None, granularity: Granularity | None) -> "Settings":
        """By what a request has asked for."""
        return replace(
            self, strategy=strategy or self.strategy, granularity=granularity or self.granularity
        )
