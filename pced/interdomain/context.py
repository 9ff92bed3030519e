"""What a strategy works with. Time and transport come in through these ports."""

import random
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, TypeVar

from pced.interdomain.domain_map import DomainMap
from pced.interdomain.explore.messages import Channel
from pced.interdomain.hierarchy.messages import Parent
from pced.interdomain.keys import PathKeys
from pced.interdomain.relay.errand import Errand, Report
from pced.interdomain.relay.floods import Floods
from pced.interdomain.settings import Settings
from pced.interdomain.tally import Tally
from pced.interdomain.trace import Step
from pced.paths.budget import Budget
from pced.paths.path import NoPath, Path
from pced.paths.request import PathRequest
from pced.ted.model import Domain
from pced.ted.snapshot import Ted

if TYPE_CHECKING:
    from pced.interdomain.explore.registry import Explorations

T = TypeVar("T")
_NO_TALLY = Tally()
_RNG = random.Random()


class PeerRefusal(Exception):
    """A peer answered with an error."""


class Peers(Protocol):
    async def tree(self, domain: Domain, request: PathRequest) -> list[Path] | NoPath:
        """A neighbouring domain's paths from its entry routers. Never waits without end."""

    def channel(self, domain: Domain, prefer: Collection[str]) -> Channel | None:
        """To a PCE of that domain that explores, if one is up: one with a preferred ID first."""

    async def send(self, domain: Domain, errand: Errand) -> Report | None:
        """None if that domain's PCE takes no errands. Never waits without end."""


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
    explorations: "Explorations"
    settings: Settings
    trace: list[Step] | None = None  # given if the request asks to be told what was tried
    floods: Floods = field(default_factory=Floods)
    parent: Parent | None = None
    tally: Tally = _NO_TALLY
    rng: random.Random = _RNG
    # Pre-reserves a path that is offered, if the request asks for that. False: it has no room now.
    hold: Callable[[PathRequest, Path], bool] = lambda request, path: True
