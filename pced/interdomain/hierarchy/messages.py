"""What a parent and its children send each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol, TypeAlias

from pced.interdomain.domain_map import Summary
from pced.interdomain.hierarchy.tickets import Tickets
from pced.interdomain.relay.errand import Report
from pced.interdomain.summaries.survey import Gate
from pced.paths.kernel import Cost
from pced.paths.path import NoPath, Path
from pced.paths.request import PathRequest
from pced.ted.model import Domain


class Referral(NamedTuple):
    """A child's request. The paths that answer it lack the hops of their first stay."""

    request: PathRequest
    ticket: int
    reentry: bool = True
    explain: bool = False


class Quote(NamedTuple):
    """What one stay in a domain would cost."""

    entry: str | None  # None: the source
    before: int  # how many of the included hops have been passed at the entry
    domain: Domain | None  # the next; None: the stay ends at the destination
    end: str = ""  # the next domain's router, and its address on the border link
    address: str = ""
    after: int = 0
    cost: Cost = ()


class Ask(IntEnum):
    QUOTES = 1
    PIECES = 2
    OBSTACLE = 3  # why the stays that are named have no quote


@dataclass(frozen=True, slots=True)
class Inquiry:
    ask: Ask
    request: PathRequest
    ticket: int  # 0 but to the child that referred the request
    domains: tuple[Domain, ...]  # that take part
    has_destination: bool
    stays: tuple[tuple[int, Quote], ...] = ()  # each with the number of its path


class Quotes(NamedTuple):
    gates: Sequence[Gate]
    quotes: Sequence[Quote]
    is_exact: bool = True


class Piece(NamedTuple):
    """The hops of a stay."""

    path: Path
    shared: tuple[str, ...] = ()  # the routers on it that are in other domains too
    clash: int | None = None  # an earlier stay of the inquiry that passes one of its routers


Statement: TypeAlias = Quotes | list[Piece] | NoPath


class Parent(Protocol):
    """As its child sees it."""

    @property
    def tickets(self) -> Tickets: ...

    @property
    def summary(self) -> Summary | None:
        """Its neighbours are its children."""

    @property
    def inquires(self) -> bool:
        """Another make of parent asks for segments with plain requests."""

    async def is_reachable(self) -> bool:
        """Soon after the start, this waits for the session."""

    async def ask(self, referral: Referral) -> Report | None:
        """None if no usable answer came. Never waits without end."""


class Children(Protocol):
    """As their parent sees them."""

    @property
    def domains(self) -> Sequence[Domain]: ...

    async def inquire(self, domain: Domain, inquiry: Inquiry) -> Statement:
        """Never waits without end."""
