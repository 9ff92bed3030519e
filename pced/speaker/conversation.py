"""The daemon's session with one router or PCE: passes each message to the part that wants it."""

from dataclasses import replace
from itertools import takewhile
from typing import Protocol

import pcep
from pced import logs
from pced.config import PeerConfig
from pced.interdomain.reachability import Advert
from pced.interdomain.tally import running
from pced.lsp.config import Profile
from pced.speaker import extensions
from pced.speaker.adverts import read_adverts
from pced.speaker.agent_session import AgentSession
from pced.speaker.asker import Asker, Unanswered
from pced.speaker.backlog import Backlog, Load
from pced.speaker.connection import Connection
from pced.speaker.explorer import Explorer
from pced.speaker.extensions import (
    BOOKINGS_MESSAGE,
    NOTICE_MESSAGE,
    REACHABILITY_MESSAGE,
    Feature,
    Offer,
)
from pced.speaker.instructions import takes_labels
from pced.speaker.observer import Observer
from pced.speaker.opening import Role, capability_fault, kin_fault
from pced.speaker.refusal import Refusal
from pced.speaker.report_quota import ReportQuota
from pced.speaker.responder import Responder, cancelled_by
from pced.speaker.router_session import RouterSession
from pced.speaker.service import Client, Kin, Service
from pced.speaker.stitcher import Stitcher
from pced.speaker.trees import is_tree
from pced.speaker.watchdog import Watchdog
from pced.ted.model import Domain

NO_ANSWER = Unanswered, Refusal, ValueError, pcep.EncodeError  # or none that can be used

log = logs.throttled(__name__)


class Host(Service, Protocol):
    @property
    def observer(self) -> Observer: ...

    @property
    def load(self) -> Load: ...

    @property
    def max_lsps(self) -> int: ...

    def profile_of(self, address: str) -> Profile: ...

    def connected(self, conversation: "Conversation") -> None: ...

    def about_to_open(self, conversation: "Conversation") -> None: ...

    def came_up(self, conversation: "Conversation") -> None: ...

    def take_advert(self, advert: Advert, sender: "Conversation") -> None: ...

    def ended(self, conversation: "Conversation", event: pcep.SessionClosed) -> None: ...


class Conversation(Connection):
    def __init__(self, host: Host, *, dialled: bool = False) -> None:
        super().__init__()
        self.dialled = dialled
        self.peer: PeerConfig | None = None
        self.kin: Kin | None = None
        self.fault: str | None = None  # why this end would not have the session
        self.offer = Offer()
        self.connected_at = self._loop.time()
        self.up_since: float | None = None
        self.asker = Asker(self)
        self.watchdog = Watchdog(self)
        self.responder: Responder | None = None
        self.explorer: Explorer | None = None  # with a peer that offers it
        self.stateful: AgentSession | RouterSession | Stitcher | None = None
        self._quota: ReportQuota | None = None
        self._host = host

    @property
    def stitcher(self) -> Stitcher | None:
        return self.stateful if isinstance(self.stateful, Stitcher) else None

    @property
    def role(self) -> Role:
        return self.kin.role if self.kin else "peer" if self.peer else "pcc"

    @property
    def domain(self) -> Domain | None:
        """That of a peer or a child."""
        return self.peer.domain if self.peer else self.kin.domain if self.kin else None

    def __str__(self) -> str:
        who = f"{'PCC' if self.role == 'pcc' else self.role} {self.address}"
        return f"{who} ({self.domain})" if self.domain else who

    async def consult(
        self, wire: pcep.Request, patience: float, *, blames: bool = True
    ) -> pcep.Response:
        """Asks for the strategy that is running. Raises one of NO_ANSWER."""
        count, strategy = self._host.observer.strategy_message, running.get()
        try:
            async with self.watchdog.expecting(patience, blames=blames):
                count(strategy, "request")
                # Not cancelled, so that its late answer shows when a frozen PCE is back.
                (response,) = await self.asker.ask([wire], cancels=False)
        except TimeoutError:
            raise Unanswered("it owes an answer and sends nothing") from None
        count(strategy, "reply")
        return response

    def on_connected(self) -> None:
        self._host.connected(self)

    def buffer_updated(self, nbytes: int) -> None:
        if self.session.state is pcep.State.OPEN_WAIT:
            self._host.about_to_open(self)
        elif self.responder is not None:
            self.responder.on_read()
        super().buffer_updated(nbytes)

    def on_event(self, event: pcep.Event) -> None:
        match event:
            case pcep.MessageReceived(message, size):
                self._receive(message, size)
            case pcep.SessionUp(_, opened):
                self._come_up(opened)
            case pcep.InvalidMessage(kind, faults):
                log.info("%s sent an invalid %s: %s", self, pcep.message_name(kind), faults[0])
                if kind == pcep.MessageType.PCREQ and self.responder is not None:
                    self.responder.on_invalid(faults)
                elif kind == pcep.MessageType.PCREP:
                    self.asker.on_invalid(faults)
            case pcep.SessionClosed(reason):
                self.asker.on_closed(reason)
                if self.responder is not None:
                    self.responder.on_closed()
                if self.explorer is not None:
                    self.explorer.on_closed()
                if self.stateful is not None:
                    self.stateful.on_closed()
                self._host.ended(self, event)

    def _come_up(self, opened: pcep.OpenObject) -> None:
        self.offer = extensions.offer_in(opened)
        if code := capability_fault(opened):
            log.warning("%s cannot be served: %s", self, pcep.describe_error(code))
            self.send(pcep.PCErr.single(code))
            self.close()
        elif self.peer and self.offer.domain and not self.offer.domain.overlaps(self.peer.domain):
            log.warning("%s says that it serves %s; mend `peers`", self, self.offer.domain)
            self.close()
        elif self.kin and (fault := kin_fault(self.kin, opened, self.offer)):
            code, self.fault = fault
            log.warning("%s cannot serve as such: %s", self, self.fault)
            self.send(pcep.PCErr.single(code))
            self.close()
        elif self.is_up:
            self.up_since = self._loop.time()
            self.asker.traces = Feature.REQUEST_ID in self.offer.features
            domain = self.peer.domain if self.peer else None
            self.stateful = self._stateful_side(opened)
            router = self.stateful if isinstance(self.stateful, RouterSession) else None
            client = Client(self.address, domain, opened, self.offer.features, router, self.kin)
            self._quota = ReportQuota(router, self._host.lsps) if router else None
            backlog = Backlog(self._host.load)
            self.responder = Responder(self, client, self._host, self._host.observer, backlog)
            if domain and Feature.EXPLORATION in self.offer.features:
                self.explorer = Explorer(
                    self,
                    self.asker,
                    self.watchdog,
                    domain,
                    self._host,
                    self._host.observer,
                    Backlog(self._host.load),
                    stitches=self.stitcher is not None,
                )
            self._host.came_up(self)

    def _stateful_side(
        self, opened: pcep.OpenObject
    ) -> AgentSession | RouterSession | Stitcher | None:
        lsps, features = self._host.lsps, self.offer.features
        if self.kin is not None:
            return None
        if self.peer is not None:
            return Stitcher(self, self.peer.domain, lsps) if Feature.STITCHING in features else None
        if takes_labels(opened):
            return AgentSession(self, lsps, features)
        if opened.stateful_capability is None:
            return None
        return RouterSession(self, opened, self._host.profile_of(self.address), lsps)

    def _receive(self, message: pcep.Message, size: int) -> None:
        if self.responder is None or not self.is_up:
            return
        match message:
            case pcep.PCReq():
                self.responder.on_request(self._without_trees(message))
            case pcep.PCRep():
                self.asker.on_reply(message, size)
            case pcep.PCNtf():
                self.responder.on_notification(message)
                self.asker.on_notification(message)
                if self.explorer is not None:
                    self.explorer.cancel(cancelled_by(message))
            case pcep.PCErr():
                log.info("%s reports %s", self, message.errors[0])
                self.asker.on_error(message)
                if self.stateful is not None:
                    self.stateful.commands.on_error(message)
            case pcep.OpaqueMessage():  # the session delivers one only from a PCE
                self._receive_extension(message)
            case pcep.PCInitiate(initiations) if self.stitcher is not None:
                for initiation in initiations:
                    self.stitcher.on_initiation(initiation)
            case pcep.PCUpd(updates) if self.stitcher is not None:
                for update in updates:
                    self.stitcher.on_update(update)
            case pcep.PCUpd() | pcep.PCInitiate():
                self.send(pcep.PCErr.single(pcep.ErrorCode.CAPABILITY_NOT_SUPPORTED))
            case pcep.PCRpt(reports) if self.stateful is not None:
                self._check_quota(message, size)
                for report in takewhile(lambda _: self.is_up, reports):
                    self.stateful.on_report(report)
            case pcep.PCRpt() if self.peer is None:
                self.send(pcep.PCErr.single(pcep.ErrorCode.REPORT_WITHOUT_CAPABILITY))

    def _check_quota(self, message: pcep.PCRpt, size: int) -> None:
        if self._quota and (excess := self._quota.excess(message, size, self._host.max_lsps)):
            log.warning("%s is sent away: %s", self, excess)
            self.send(pcep.PCNtf.single(pcep.NotificationCode.RESOURCE_LIMIT_EXCEEDED))
            self.close()

    def _without_trees(self, message: pcep.PCReq) -> pcep.PCReq:
        if self.explorer is None or not any(map(is_tree, message.requests)):
            return message
        for tree in filter(is_tree, message.requests):
            self.explorer.on_tree(tree)
        return replace(message, requests=tuple(r for r in message.requests if not is_tree(r)))

    def _receive_extension(self, message: pcep.OpaqueMessage) -> None:
        floods = Feature.HIERARCHY if self.kin else Feature.REACHABILITY
        try:
            if message.type == NOTICE_MESSAGE and self.explorer is not None:
                self.explorer.on_notices(message)
            elif message.type == BOOKINGS_MESSAGE and self.stitcher is not None:
                self.stitcher.on_releases(message)
            elif message.type == REACHABILITY_MESSAGE and floods in self.offer.features:
                for advert in read_adverts(message):
                    self._host.take_advert(advert, self)
            else:
                raise ValueError("its Open did not offer the extension")
        except ValueError as error:
            kind = "notice" if message.type == NOTICE_MESSAGE else "advertisement"
            log.warning("%s sent an unusable %s: %s", self, kind, error)
            self.send(pcep.PCErr.single(pcep.ErrorCode.MALFORMED_OBJECT))
