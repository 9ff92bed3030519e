"""What answering a request takes, and what it gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import pcep
from pced.interdomain.context import Context
from pced.interdomain.hierarchy.messages import Children
from pced.interdomain.tally import Tally
from pced.lsp.service import Lsps
from pced.paths.path import NoPath, Path
from pced.paths.request import Purpose
from pced.speaker.extensions import Feature
from pced.speaker.flooding import Flooding
from pced.speaker.gate import Gate
from pced.speaker.router_session import RouterSession
from pced.ted.model import Domain


class Service(Protocol):
    @property
    def flooding(self) -> Flooding:
        """The one that keeps the map which requests are computed on."""

    @property
    def children(self) -> Children: ...

    @property
    def gate(self) -> Gate: ...

    @property
    def max_labels(self) -> int: ...

    @property
    def lsps(self) -> Lsps: ...

    @property
    def tally(self) -> Tally: ...

    @property
    def search_steps(self) -> int: ...

    def context(self, purpose: Purpose | None = None) -> Context: ...


class Kin(NamedTuple):
    """What the other end of a session is to this PCE in a hierarchy."""

    role: Literal["parent", "child"]
    domain: Domain | None = None  # a child's


@dataclass(frozen=True, slots=True)
class Client:
    """Who is asking."""

    address: str
    domain: Domain | None  # set for a peer
    opened: pcep.OpenObject
    features: Feature
    router: RouterSession | None = None  # set for a stateful one
    kin: Kin | None = None

    @property
    def wants_details(self) -> bool:
        return Feature.DETAILS in self.features

    @property
    def is_outsider(self) -> bool:
        return self.domain is not None or self.kin is not None


@dataclass(frozen=True, slots=True)
class Answer:
    response: pcep.Response
    outcome: Sequence[Path] | NoPath
