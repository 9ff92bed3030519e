"""One domain's PCE, wired as in the daemon but without sessions, store or threads."""

import asyncio
import random
from collections.abc import Callable
from typing import TypeVar

from pced.config import Config
from pced.interdomain.context import Context, Peers
from pced.interdomain.explore.registry import Explorations
from pced.interdomain.hierarchy.messages import Parent
from pced.interdomain.keys import PathKeys
from pced.interdomain.relay.floods import Floods
from pced.interdomain.summaries.advertiser import Advertiser
from pced.interdomain.tally import Tally
from pced.lsp.service import Lsps
from pced.lsp.store import Store
from pced.paths.budget import Budget
from pced.paths.path import Path
from pced.paths.request import PathRequest, Purpose
from pced.speaker import advertising
from pced.study.board import Board
from pced.study.measures import Counts
from pced.ted.snapshot import Ted

T = TypeVar("T")


class Pce(Tally):
    def __init__(
        self, config: Config, ted: Ted, board: Board, counts: Counts, rng: random.Random
    ) -> None:
        self.config, self.domain, self.ted = config, config.domain, ted
        self.address = config.pcep.listen.host
        self.peers: Peers
        self.parent: Parent | None = None
        self.parents_board: Board | None = None
        self._board, self._counts, self._rng = board, counts, rng
        clock = asyncio.get_running_loop().time
        self.keys = PathKeys(self.address, config.interdomain.key_lifetime, clock)
        self.explorations, self._floods = Explorations(lambda: None), Floods()
        self.lsps = Lsps(ted, Store(None), self._context)
        ledger = self.lsps.plant.ledger
        self._advertiser = Advertiser(ledger.view, self._run, self._advertise, lambda *_: None)
        ledger.on_change = self._advertiser.note_booking
        self.lsps.transit.on_transit = self._advertiser.note_transit

    def start(self) -> None:
        config = self.config
        self.lsps.start()
        self.lsps.configure(config.lsp, config.pcep.max_labels, {}, {})
        self.lsps.take_ted(self.ted, serves=True)
        domains = tuple(peer.domain for peer in config.peers)
        wanted = advertising.bulletins(config)
        self._advertiser.configure(wanted, domains, config.interdomain.refresh)
        self._advertise()

    def context(self, purpose: Purpose | None = None) -> Context:
        return self._context(self.lsps.plant.view(purpose))

    def admission(self, *, is_blocked: bool) -> None:
        self._advertiser.note_admission(is_blocked=is_blocked)

    def _context(self, ted: Ted) -> Context:
        section = self.config.interdomain
        return Context(
            self.domain,
            ted,
            self._board.map_at(self.domain),
            self.keys,
            section.confidential,
            self.peers,
            self._run,
            self.explorations,
            section.settings,
            floods=self._floods,
            parent=self.parent,
            tally=self,
            rng=self._rng,
            hold=self._hold,
        )

    async def _run(self, work: Callable[[Budget], T]) -> T:
        return work(Budget(self.config.search.budget))

    def _hold(self, request: PathRequest, path: Path) -> bool:
        is_held = self.lsps.plant.holds.take(request, path)
        if is_held and request.purpose and request.purpose.holds:
            self._counts["held"] += len(path.links)
        return is_held

    def _advertise(self) -> None:
        config, peers = self.config, [peer.domain for peer in self.config.peers]
        self._board.post(advertising.for_peers(config, self.ted, peers, self._advertiser))
        if self.parents_board is not None:
            self.parents_board.post(advertising.for_parent(config, self.ted, self._advertiser))
