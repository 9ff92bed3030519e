"""What the LSPs need of the sessions. Calls that wait raise SetupError, and never wait long."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from pced.lsp.instructions import Announcement, Instruction, Way
from pced.lsp.model import Load, Stitch
from pced.paths.path import Hop, Path
from pced.paths.request import PathRequest
from pced.ted.model import Domain


class Agent(Protocol):
    @property
    def address(self) -> str: ...

    @property
    def announces(self) -> bool: ...

    def announce(self, announcement: Announcement) -> None: ...

    async def install(self, instruction: Instruction) -> None: ...

    async def remove(self, instruction: Instruction) -> None: ...


@dataclass(frozen=True, slots=True, kw_only=True)
class Policy:
    """An LSP as its head end is told it."""

    name: bytes | None  # as on the wire
    request: PathRequest
    ero: tuple[Hop, ...]
    color: int | None = None
    binding_sid: int | None = None
    is_apart: bool = True  # from its disjointness group


class Router(Protocol):
    """A stateful PCC that has reported all its LSPs."""

    @property
    def address(self) -> str: ...

    @property
    def msd(self) -> int | None: ...

    @property
    def does_sr(self) -> bool: ...

    @property
    def may_ignore_empty_ero(self) -> bool:
        """It may go on forwarding on the path that the SR policy had before."""

    async def initiate(self, policy: Policy) -> None: ...

    async def update(self, plsp_id: int, policy: Policy) -> None: ...

    async def remove(self, plsp_id: int, *, is_sr: bool) -> None: ...


@dataclass(frozen=True, slots=True, kw_only=True)
class Order:
    """Asks the next domain for its segment of an LSP, and for those after it."""

    id: str
    lsp: str
    request: PathRequest  # its bounds say how much worse each domain may let its segment get
    path: Path  # from the entry router on
    labelled: bool  # or else it only books
    fixed: bool
    signalled: bool = True  # by the routers, if it is not labelled
    way_back: Way | None = None  # from the entry router, for probes


class Neighbour(Protocol):
    """A peer that stitches."""

    @property
    def address(self) -> str: ...

    @property
    def domain(self) -> Domain: ...

    async def set_up(self, order: Order) -> Stitch: ...

    async def amend(self, id: str, load: Load, doomed: Sequence[str]) -> None: ...

    async def release(self, id: str) -> None: ...

    def release_holds(self, lsp: str) -> None: ...

    def report(self, id: str, stitch: Stitch) -> None: ...
