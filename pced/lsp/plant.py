"""What the parts that keep LSPs share."""

import asyncio
import logging
from collections.abc import Callable, Collection, Coroutine, Mapping
from dataclasses import replace
from typing import Any

from pced.interdomain.context import Context
from pced.lsp.absences import Absences
from pced.lsp.config import LspConfig
from pced.lsp.errors import Rejected, SetupError, UnknownLsp
from pced.lsp.forwarding import Forwarding
from pced.lsp.holds import Holds
from pced.lsp.index import Index
from pced.lsp.labels import Labels
from pced.lsp.ledger import Ledger
from pced.lsp.model import Lsp, Segment
from pced.lsp.ports import Neighbour, Router
from pced.lsp.store import Store
from pced.lsp.turns import Turns
from pced.paths.request import PathRequest, Purpose
from pced.ted.model import Domain
from pced.ted.snapshot import Ted

log = logging.getLogger(__name__)


class Plant:
    def __init__(self, ted: Ted, store: Store, context: Callable[[Ted], Context]) -> None:
        self.settings = LspConfig()
        self.max_labels = 0  # in an SR stack
        self.store = store
        self.ledger = Ledger(ted)
        self.holds = Holds(self.ledger, self._release_holds)
        self.has_ted = False
        self.moves = 0
        self.labels = Labels(self.settings.labels)
        self.forwarding = Forwarding()
        self.lsps: dict[str, Lsp] = {}  # by name
        self.by_router, self.by_group = Index(), Index()
        self.abandoned: dict[tuple[str | None, str], Lsp] = {}  # deleted in doubt; by router, name
        self.leading_on: dict[str, Segment] = {}  # by the ID of the next domain's segment
        self.routers: dict[str, Router] = {}  # by address
        self.neighbours: dict[str, Neighbour] = {}  # by address
        self.peers: Mapping[str, Domain] = {}  # all that the config has, by address
        self.peers_without_stitching: set[str] = set()  # those that are connected
        self.degraded: set[Segment] = set()  # as of their last check
        self.draining: dict[Segment, asyncio.Task[None]] = {}  # their head ends have left them
        self.absent_agents = Absences(lambda: self.settings.grace)  # by router
        self.absent_peers = Absences(lambda: self.settings.grace)
        self.turns = Turns()
        self.known_as: dict[str, str] = {}  # the router that a session's address stands for
        # After a restart, what looks like waste may still carry packets until this is set.
        self.settled = asyncio.Event()
        self.prompt: Callable[[Lsp], None] = lambda _: None  # has an LSP looked at soon
        self._context = context
        self._tasks: set[asyncio.Task[Any]] = set()

    @property
    def ted(self) -> Ted:
        return self.ledger.ted

    def context(self, ted: Ted | None = None) -> Context:
        return self._context(ted or self.ted)

    def view(self, purpose: Purpose | None) -> Ted:
        """The TED that a path for this LSP has to be found in. Its holds may then be taken."""
        if purpose is None:
            return self.ledger.view()
        if purpose.holds:
            self.holds.join(purpose.lsp)
        ted, agents = self.ted, self.forwarding.agents
        lacking = ted.local - agents.keys() if purpose.labelled else ()
        barred = frozenset(index for router in lacking for index in ted.outgoing[router])
        return self.ledger.view([purpose.lsp], barred)

    def index(self, lsp: Lsp) -> None:
        """After it has come or gone, or its router or group has changed."""
        is_here = self.lsps.get(lsp.name) is lsp
        self.by_router.put(lsp, lsp.router if is_here else None)
        self.by_group.put(lsp, lsp.disjoint.group if is_here and lsp.disjoint else None)

    def is_local(self, request: PathRequest) -> bool:
        return bool(self.ted.locate(request.destination)[1])

    def router_at(self, address: str) -> str | None:
        """By the config, by the TED or, while the TED lacks it, as it was last."""
        if (router := self.ted.owner(self.known_as.get(address, address))) in self.ted.local:
            self.known_as[address] = router
        return self.known_as.get(address)

    def from_router(self, address: str, request: PathRequest) -> PathRequest:
        """FRR names its session's address as the source, which only `pccs` may tie to a router."""
        if request.source != address or self.ted.owner(address) is not None:
            return request
        return replace(request, source=self.router_at(address) or address)

    def may_head(self, address: str, request: PathRequest) -> bool:
        """A PCC that is known to be one router books nothing that begins at another."""
        own, there = self.router_at(address), self.ted.locate(request.source)[1]
        return own is None or not there or own in there

    def neighbour_in(self, domain: Domain, prefer: Collection[str]) -> Neighbour | None:
        there = (each for each in self.neighbours.values() if each.domain.overlaps(domain))
        return min(there, key=lambda each: each.address not in prefer, default=None)

    def may_stitch(self, domain: Domain) -> bool:
        """Whether it has a PCE that is not known to lack the extension: one may be away."""
        there = {address for address, served in self.peers.items() if served.overlaps(domain)}
        return bool(there) and there.isdisjoint(self.peers_without_stitching)

    def spawn(self, work: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._reap)
        return task

    async def stop(self) -> None:
        self.holds.close()
        while self._tasks:
            for task in self._tasks:
                task.cancel()
            await asyncio.wait(self._tasks)

    def _release_holds(self, lsp: str, but: str | None) -> None:
        for address, neighbour in self.neighbours.items():
            if address != but:
                neighbour.release_holds(lsp)

    def _reap(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        error = None if task.cancelled() else task.exception()
        if error and not isinstance(error, SetupError | Rejected | UnknownLsp):
            log.error("work on an LSP failed", exc_info=error)
