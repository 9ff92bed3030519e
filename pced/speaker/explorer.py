"""Exploration on one session with a peer, in both directions.

Trees do not queue with other requests: one may be waiting for another that comes after it.
"""

import asyncio
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import pcep
from pced import logs
from pced.interdomain.explore.messages import Findings, Lost, Notice, NoticeKind, Tree
from pced.interdomain.explore.registry import not_ready
from pced.interdomain.explore.state import least_patience
from pced.interdomain.settings import Strategy
from pced.interdomain.turns import on_behalf_of
from pced.speaker import findings as wire_findings
from pced.speaker.asker import Asker, Unanswered
from pced.speaker.backlog import ALWAYS, Backlog
from pced.speaker.connection import Connection
from pced.speaker.extensions import request_id_in
from pced.speaker.observer import Observer
from pced.speaker.refusal import Refusal
from pced.speaker.replies import check_arrival
from pced.speaker.service import Service
from pced.speaker.trees import read_tree, write_tree
from pced.speaker.watchdog import Watchdog
from pced.ted.model import Domain

MAX_OPEN = 10_000

log = logs.throttled(__name__)


class Explorer:
    def __init__(
        self,
        connection: Connection,
        asker: Asker,
        watchdog: Watchdog,
        domain: Domain,
        service: Service,
        observer: Observer,
        backlog: Backlog,
        *,
        stitches: bool,
    ) -> None:
        self._connection = connection
        self._asker = asker
        self._domain = domain  # the peer's
        self._service = service
        self._observer = observer
        self._backlog = backlog
        self._stitches = stitches
        self._open: dict[int, asyncio.Future[Findings]] = {}
        self._is_overloaded = False
        self.watchdog = watchdog

    @property
    def open_trees(self) -> int:
        return len(self._open)

    async def ask(self, tree: Tree) -> Findings:
        if tree.request.purpose and not self._stitches:
            tree = replace(tree, request=replace(tree.request, purpose=None))
        try:
            wire = write_tree(tree, self._domain.asn)
            context = self._service.context()
            patience = least_patience(tree.terms, context)
            async with self.watchdog.waiting(tree.terms.id, patience):
                self._observer.strategy_message(Strategy.EXPLORE, "request")
                (response,) = await self._asker.ask([wire], cancels=False)
            self._observer.strategy_message(Strategy.EXPLORE, "reply")
            findings = wire_findings.read_findings(response, tree)
            check_arrival((way.path for way in findings.ways), tree.request, context.ted)
        except (Unanswered, Refusal, TimeoutError, ValueError, pcep.EncodeError) as error:
            refused = isinstance(error, Refusal)
            self._observer.peer_request(self._domain, "error" if refused else "unavailable")
            raise Lost(str(error) or "it owes an answer and sends nothing") from None
        except asyncio.CancelledError:
            self._observer.peer_request(self._domain, "unavailable")
            raise
        self._observer.peer_request(self._domain, "tree" if findings.ways else "no_path")
        return findings

    def tell(self, notice: Notice) -> None:
        if notice.kind is NoticeKind.ENDED:
            self.watchdog.ended(notice.id)
        if self._connection.is_up:
            self._observer.strategy_message(Strategy.EXPLORE, "notice")
            self._connection.send(wire_findings.notice_message(notice))

    def on_tree(self, wire: pcep.Request) -> None:
        with logs.about(request_id_in(wire.rp)):
            self._take_tree(wire)

    def _take_tree(self, wire: pcep.Request) -> None:
        if not self._backlog.has_room(MAX_OPEN):
            log.warning("%s has too many trees open; refusing one", self._connection)
            overloaded, rp = pcep.NotificationCode.PCE_OVERLOADED, pcep.Rp(wire.rp.request_id)
            self._connection.send(pcep.PCNtf.single(overloaded, rp=rp))
            self._is_overloaded = True
            return
        context = self._service.context()
        try:
            tree = read_tree(wire, context.domain.asn)
        except (ValueError, Refusal) as error:
            log.warning("%s sent an unusable tree: %s", self._connection, error)
            code = error.code if isinstance(error, Refusal) else pcep.ErrorCode.MALFORMED_OBJECT
            self._connection.send(pcep.PCErr.single(code, rp=pcep.Rp(wire.rp.request_id)))
            return
        self.cancel([wire.rp.request_id])  # a request that is sent again replaces the first
        if self._service.gate.is_open:
            context = self._service.context(tree.request.purpose)
            with on_behalf_of(self._connection):
                answer = context.explorations.receive(tree, self._domain, self, context)
        else:
            answer = not_ready()
        self._open[wire.rp.request_id] = answer
        self._backlog.add([wire])
        answer.add_done_callback(partial(self._reply, wire, tree))

    def on_notices(self, message: pcep.OpaqueMessage) -> None:
        """Raises ValueError."""
        for notice in wire_findings.read_notices(message):
            self._service.context().explorations.notice(notice, self)

    def cancel(self, ids: Iterable[int]) -> None:
        for id in ids:
            if (answer := self._open.pop(id, None)) is not None:
                self._ended(id)
                answer.cancel()

    def on_closed(self) -> None:
        self.cancel(list(self._open))
        self._service.context().explorations.session_lost(self)

    def _ended(self, id: int) -> None:
        self._backlog.remove(id)
        if self._is_overloaded and len(self._open) < ALWAYS:
            self._is_overloaded = False
            self._connection.send(pcep.PCNtf.single(pcep.NotificationCode.PCE_NO_LONGER_OVERLOADED))

    def _reply(self, wire: pcep.Request, tree: Tree, answer: asyncio.Future[Findings]) -> None:
        if self._open.get(wire.rp.request_id) is answer:
            del self._open[wire.rp.request_id]
            self._ended(wire.rp.request_id)
            ways, to = len(answer.result().ways), tree.request.destination
            log.debug("a tree from %s: %d way(s) to %s", self._connection, ways, to)
            response = wire_findings.write_findings(wire, tree, answer.result())
            for message in pcep.fragment_response(response):
                self._connection.send(message)
