"""The daemon's session with one router or peer: passes each message to the part that wants it."""

import logging
from dataclasses import replace
from itertools import takewhile
from typing import Protocol

import pcep
from pced.config import PeerConfig
from pced.lsp.config import Profile
from pced.speaker import extensions
from pced.speaker.agent_session import AgentSession
from pced.speaker.answers import Client, Service
from pced.speaker.asker import Asker
from pced.speaker.connection import Connection
from pced.speaker.explorer import Explorer
from pced.speaker.extensions import NOTICE_MESSAGE, Feature, Offer
from pced.speaker.instructions import takes_labels
from pced.speaker.observer import Observer
from pced.speaker.requests import SETUP_TYPES
from pced.speaker.responder import Responder, cancelled_by
from pced.speaker.router_session import RouterSession
from pced.speaker.stitcher import Stitcher
from pced.speaker.trees import is_tree

log = logging.getLogger(__name__)


class Host(Service, Protocol):
    @property
    def observer(self) -> Observer: ...

    def profile_of(self, address: str) -> Profile: ...

    def connected(self, conversation: "Conversation") -> None: ...

    def about_to_open(self, conversation: "Conversation") -> None: ...

    def came_up(self, conversation: "Conversation") -> None: ...

    def ended(self, conversation: "Conversation", event: pcep.SessionClosed) -> None: ...


class Conversation(Connection):
    def __init__(self, host: Host, *, dialled: bool = False) -> None:
        super().__init__()
        self.dialled = dialled
        self.peer: PeerConfig | None = None
        self.offer = Offer()
        self.connected_at = self._loop.time()
        self.up_since: float | None = None
        self.asker = Asker(self)
        self.responder: Responder | None = None
        self.explorer: Explorer | None = None  # with a peer that offers it
        self.stateful: AgentSession | RouterSession | Stitcher | None = None
        self._host = host

    @property
    def stitcher(self) -> Stitcher | None:
        return self.stateful if isinstance(self.stateful, Stitcher) else None

    def __str__(self) -> str:
        return f"peer {self.address} ({self.peer.domain})" if self.peer else f"PCC {self.address}"

    def on_connected(self) -> None:
        self._host.connected(self)

    def buffer_updated(self, nbytes: int) -> None:
        if self.session.state is pcep.State.OPEN_WAIT:
            self._host.about_to_open(self)
        super().buffer_updated(nbytes)

    def on_event(self, event: pcep.Event) -> None:
        match event:
            case pcep.MessageReceived(message):
                self._receive(message)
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
        if code := _setup_type_fault(opened):
            log.warning("%s cannot be served: %s", self, pcep.describe_error(code))
            self.send(pcep.PCErr.single(code))
            self.close()
        elif self.peer and self.offer.domain and not self.offer.domain.overlaps(self.peer.domain):
            log.warning("%s says that it serves %s; mend `peers`", self, self.offer.domain)
            self.close()
        elif self.is_up:
            self.up_since = self._loop.time()
            self.asker.traces = Feature.REQUEST_ID in self.offer.features
            domain = self.peer.domain if self.peer else None
            self.stateful = self._stateful_side(opened)
            router = self.stateful if isinstance(self.stateful, RouterSession) else None
            wants_details = Feature.DETAILS in self.offer.features
            client = Client(self.address, domain, opened, wants_details, router)
            self.responder = Responder(self, client, self._host, self._host.observer)
            if domain and Feature.EXPLORATION in self.offer.features:
                self.explorer = Explorer(
                    self,
                    self.asker,
                    domain,
                    self._host,
                    self._host.observer,
                    stitches=self.stitcher is not None,
                )
            self._host.came_up(self)

    def _stateful_side(
        self, opened: pcep.OpenObject
    ) -> AgentSession | RouterSession | Stitcher | None:
        lsps, features = self._host.lsps, self.offer.features
        if self.peer is not None:
            return Stitcher(self, self.peer.domain, lsps) if Feature.STITCHING in features else None
        if takes_labels(opened):
            return AgentSession(self, lsps, steers=Feature.STEERING in features)
        if opened.stateful_capability is None:
            return None
        return RouterSession(self, opened, self._host.profile_of(self.address), lsps)

    def _receive(self, message: pcep.Message) -> None:
        if self.responder is None or not self.is_up:
            return
        match message:
            case pcep.PCReq():
                self.responder.on_request(self._without_trees(message))
            case pcep.PCRep():
                self.asker.on_reply(message)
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
            case pcep.OpaqueMessage():  # the session delivers one only from a peer
                self._receive_extension(message)
            case pcep.PCInitiate(initiations) if self.stitcher is not None:
                for initiation in initiations:
                    self.stitcher.on_initiation(initiation)
            case pcep.PCUpd() | pcep.PCInitiate():
                self.send(pcep.PCErr.single(pcep.ErrorCode.CAPABILITY_NOT_SUPPORTED))
            case pcep.PCRpt(reports) if self.stateful is not None:
                for report in takewhile(lambda _: self.is_up, reports):
                    self.stateful.on_report(report)
            case pcep.PCRpt() if self.peer is None:
                self.send(pcep.PCErr.single(pcep.ErrorCode.REPORT_WITHOUT_CAPABILITY))

    def _without_trees(self, message: pcep.PCReq) -> pcep.PCReq:
        if self.explorer is None or not any(map(is_tree, message.requests)):
            return message
        for tree in filter(is_tree, message.requests):
            self.explorer.on_tree(tree)
        return replace(message, requests=tuple(r for r in message.requests if not is_tree(r)))

    def _receive_extension(self, message: pcep.OpaqueMessage) -> None:
        try:
            if message.type == NOTICE_MESSAGE and self.explorer is not None:
                self.explorer.on_notices(message)
            elif message.type != NOTICE_MESSAGE and Feature.REACHABILITY in self.offer.features:
                for advert in extensions.read_adverts(message):
                    self._host.flooding.receive(advert, self)
            else:
                raise ValueError("its Open did not offer the extension")
        except ValueError as error:
            kind = "notice" if message.type == NOTICE_MESSAGE else "advertisement"
            log.warning("%s sent an unusable %s: %s", self, kind, error)
            self.send(pcep.PCErr.single(pcep.ErrorCode.MALFORMED_OBJECT))


def _setup_type_fault(opened: pcep.OpenObject) -> int | None:
    """RFC 8408, section 3; RFC 8664, section 5.1; RFC 9050, section 5.4."""
    offered = pcep.find_tlv(opened.tlvs, pcep.PathSetupTypeCapability)
    if offered is None:
        return None
    if {*SETUP_TYPES, pcep.SetupType.PCECC}.isdisjoint(offered.setup_types):
        return pcep.ErrorCode.MISMATCHED_SETUP_TYPE
    if pcep.SetupType.PCECC in offered.setup_types:
        if pcep.find_tlv(offered.tlvs, pcep.PceccCapability) is None:
            return pcep.ErrorCode.PCECC_CAPABILITY_MISSING
        if opened.stateful_capability is None or not opened.stateful_capability.instantiation:
            return pcep.ErrorCode.PCECC_WITHOUT_STATEFUL
    if pcep.SetupType.SR in offered.setup_types and opened.sr_capability is None:
        return pcep.ErrorCode.SR_CAPABILITY_MISSING
    return None
