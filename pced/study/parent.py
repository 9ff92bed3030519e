"""The parent PCE, and its sessions with its children."""

from collections.abc import Awaitable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace

from pced.interdomain.context import Context
from pced.interdomain.domain_map import Summary
from pced.interdomain.hierarchy import child, parent
from pced.interdomain.hierarchy.messages import Inquiry, Referral, Statement
from pced.interdomain.hierarchy.tickets import Tickets
from pced.interdomain.relay.errand import Report
from pced.paths.path import NoPath
from pced.study.board import Board
from pced.study.measures import Counts
from pced.study.pce import Pce
from pced.study.wires import Wire, as_sent, round_trip
from pced.ted.model import Domain, Topology
from pced.ted.snapshot import Ted

PARENT = Domain(4_200_000_000)
REFERRALS: ContextVar[list[object]] = ContextVar("referrals")  # of the request being served


class ParentPce:
    def __init__(
        self, children: Sequence[Pce], delays: Mapping[Domain, float], counts: Counts
    ) -> None:
        self.counts = counts
        self._sessions = {
            each.domain: _Session(self, each, delays[each.domain]) for each in children
        }
        self._board = Board(
            {domain: {PARENT: delay} for domain, delay in delays.items()}, {}, 1, counts
        )
        self._ted = Ted(Topology(), PARENT)
        for each in children:
            each.parent, each.parents_board = self._sessions[each.domain], self._board

    @property
    def domains(self) -> Sequence[Domain]:
        return list(self._sessions)

    async def inquire(self, domain: Domain, inquiry: Inquiry) -> Statement:
        return await self._sessions[domain].inquire(inquiry)

    def context(self, like: Pce) -> Context:
        map = self._board.map_at(PARENT)
        return replace(like.context(), domain=PARENT, ted=self._ted, map=map)

    def summary(self, like: Pce) -> Summary:
        section, k = like.config.interdomain, None
        if section.hybrid is not None:
            k = parent.choose_k(section.settings.hybrid, self._board.map_at(PARENT))
        return Summary(PARENT, (), frozenset(self._sessions), k=k)


class _Session:
    inquires = True

    def __init__(self, parent: ParentPce, child: Pce, delay: float) -> None:
        self.tickets = Tickets()
        self._parent, self._child = parent, child
        self._up, self._down = Wire(delay, parent.counts), Wire(delay, parent.counts)

    @property
    def summary(self) -> Summary:
        return self._parent.summary(self._child)

    async def is_reachable(self) -> bool:
        return True

    async def ask(self, referral: Referral) -> Report | None:
        def serve() -> Awaitable[Report]:
            context = self._parent.context(self._child)
            return parent.compute(referral, self._child.domain, self._parent, context)

        REFERRALS.get([]).append(referral)
        return await round_trip(self._up, self._down, "messages", serve)

    async def inquire(self, inquiry: Inquiry) -> Statement:
        def serve() -> Awaitable[Statement]:
            return child.state(inquiry, self._child.context(inquiry.request.purpose))

        stated = await round_trip(self._down, self._up, "messages", serve)
        if isinstance(stated, NoPath):
            return replace(stated, domain=stated.domain or self._child.domain)
        if isinstance(stated, list):
            return [piece._replace(path=as_sent(piece.path, inquiry.request)) for piece in stated]
        return stated
