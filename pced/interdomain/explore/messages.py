"""What exploring PCEs send each other."""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from pced.interdomain.settings import Granularity
from pced.interdomain.trace import Step
from pced.paths.kernel import Cost
from pced.paths.path import AddressHop, Cause, NoPath, Path, PathKey
from pced.paths.request import PathRequest
from pced.ted.model import Domain

if TYPE_CHECKING:
    from pced.interdomain.context import PeerRefusal

# Names a tree in its exploration: at each PCE on its way, the number of the tree that it left in.
Route: TypeAlias = tuple[int, ...]


class ExplorationId(NamedTuple):
    origin: str  # the source's PCE-ID
    number: int

    def __str__(self) -> str:
        return f"{self.number:016x}@{self.origin}"


@dataclass(frozen=True, slots=True)
class Terms:
    """What the source fixes for the whole exploration."""

    id: ExplorationId
    targets: tuple[Domain, ...]  # where the destination is
    waiter: str | None  # the one PCE among theirs that runs TPWT
    granularity: Granularity
    tpwt: float
    careful: bool = False  # a tie does not drop a branch that came by another route
    withheld: bool = False  # the source has kept back constraints on its own domain
    has_waypoints: bool = False  # a tree has only those that are still ahead
    explain: bool = False


class Branch(NamedTuple):
    """A white branch. Its last hop is the entry router."""

    hops: tuple[AddressHop | PathKey, ...]
    cost: Cost


class BlackBranch(NamedTuple):
    """One that left the route at the PCE in place `fork`, in another tree."""

    fork: int
    tree: int
    node: str


@dataclass(frozen=True, slots=True)
class Tree:
    terms: Terms
    request: PathRequest
    ttl: int
    pce_path: tuple[str, ...] = ()
    route: Route = ()
    d_path: tuple[Domain, ...] = ()
    white: tuple[Branch, ...] = ()
    black: tuple[BlackBranch, ...] = ()


class Way(NamedTuple):
    """From the end of a white branch to the destination."""

    branch: int
    path: Path


class Obstacle(NamedTuple):
    distance: int  # the domains that were still to go
    no_path: NoPath


@dataclass(slots=True)
class Findings:
    """The answer to a tree."""

    ways: list[Way] = field(default_factory=list)
    obstacle: Obstacle | None = None  # the one nearest to the target
    # The least length of a branch that was given up although it might have won, and why any was.
    doubt: float = math.inf
    flaws: set[Cause] = field(default_factory=set)
    barred: float = math.inf  # the least length of one that only the loop rule stopped
    tied: bool = False  # one was dropped for another that may end as long, from another route
    expired: bool = False  # TPWT ran out: pass this up at once
    broken: bool = False  # a tree was lost on the way, with all that it had made redundant
    silent: set[Domain] = field(default_factory=set)  # whose PCEs let a tree time out
    refusal: "PeerRefusal | None" = None  # the first error of a PCE that was asked by BRPC
    steps: list[Step] = field(default_factory=list)

    def give_up(self, length: float, why: Cause) -> None:
        self.doubt = min(self.doubt, length)
        self.flaws.add(why)

    def meet(self, obstacle: Obstacle) -> None:
        if self.obstacle is None or obstacle.distance < self.obstacle.distance:
            self.obstacle = obstacle
        elif obstacle.distance == self.obstacle.distance:
            known, new = self.obstacle.no_path, obstacle.no_path
            domain = known.domain if known.domain == new.domain else None
            self.obstacle = Obstacle(obstacle.distance, NoPath(known.causes | new.causes, domain))

    def absorb(self, other: "Findings") -> None:
        """All but the ways and steps, which have to be extended first."""
        if other.obstacle is not None:
            self.meet(other.obstacle)
        self.doubt, self.barred = min(self.doubt, other.doubt), min(self.barred, other.barred)
        self.flaws |= other.flaws
        self.silent |= other.silent
        self.tied |= other.tied
        self.expired |= other.expired
        self.broken |= other.broken
        self.refusal = self.refusal or other.refusal


class NoticeKind(IntEnum):
    CLOSED = 1  # no black branch of this tree is open any more
    ENDED = 2  # the exploration is over


class Notice(NamedTuple):
    id: ExplorationId
    kind: NoticeKind
    route: Route = ()


class Lost(Exception):
    """A tree will get no answer."""


class Channel(Protocol):
    """One session with an exploring peer. It keeps the order of what is sent."""

    async def ask(self, tree: Tree) -> Findings:
        """Raises Lost. Cancelling the call only stops the wait."""

    def tell(self, notice: Notice) -> None: ...
