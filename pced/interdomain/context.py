"""What a strategy works with. Time and transport come in through these ports."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from pced.interdomain.domain_map import DomainMap
from pced.interdomain.keys import PathKeys
from pced.paths.budget import Budget
from pced.paths.path import NoPath, Path
from pced.paths.request import PathRequest
from pced.ted.model import Domain
from pced.ted.snapshot import Ted

T = TypeVar("T")


class Peers(Protocol):
    async def tree(self, domain: Domain, request: PathRequest) -> list[Path] | NoPath:
        """A neighbouring domain's paths from its entry routers. Never waits without end."""


class Runner(Protocol):
    async def __call__(self, work: Callable[[Budget], T]) -> T:
        """Run a search without holding up other work. It may be begun more than once."""


@dataclass(frozen=True, slots=True)
class Context:
    """One PCE's view for the length of one request."""

    domain: Domain
    ted: Ted
    map: DomainMap
    keys: PathKeys
    confidential: bool
    peers: Peers
    run: Runner
