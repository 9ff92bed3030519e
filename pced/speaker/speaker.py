"""The daemon's PCEP side: the listener, the links to its peers, and the state that they share."""

import asyncio
import logging
import socket
from collections.abc import Collection, Iterator
from functools import partial
from itertools import count

import pcep
from pced import logs
from pced.config import EVERY_ADDRESS, Config, PeerConfig
from pced.interdomain.context import Context, Runner
from pced.interdomain.domain_map import Summary
from pced.interdomain.explore.registry import Explorations
from pced.interdomain.keys import PathKeys
from pced.interdomain.reachability import Advert
from pced.interdomain.relay.floods import Floods
from pced.interdomain.summaries.advertiser import Advertiser
from pced.lsp.config import Profile
from pced.lsp.service import Lsps
from pced.lsp.store import Store
from pced.paths.request import Purpose
from pced.speaker import advertising
from pced.speaker.backlog import Load
from pced.speaker.connection import LINGER
from pced.speaker.conversation import Conversation
from pced.speaker.extensions import (
    BOOKINGS_MESSAGE,
    NOTICE_MESSAGE,
    REACHABILITY_MESSAGE,
    Feature,
)
from pced.speaker.family import Family
from pced.speaker.flooding import Flooding
from pced.speaker.gate import Gate
from pced.speaker.kin import SessionChildren, SessionParent
from pced.speaker.listener import Listener
from pced.speaker.observer import Counting, Observer
from pced.speaker.opening import opening
from pced.speaker.peer_link import PeerLink
from pced.speaker.peers import SessionPeers
from pced.speaker.roster import Roster
from pced.speaker.security import Security
from pced.ted.snapshot import Ted

_PCES_MESSAGES = REACHABILITY_MESSAGE, NOTICE_MESSAGE, BOOKINGS_MESSAGE

log = logs.throttled(__name__)


class Speaker:
    def __init__(
        self,
        config: Config,
        security: Security,
        ted: Ted,
        run: Runner,
        observer: Observer,
        store: Store,
    ) -> None:
        self.config = config
        self.security = security
        self.ted = ted
        self.observer = observer
        self.roster = Roster()
        self.gate = Gate()
        self.load = Load()
        self.links: dict[str, PeerLink[PeerConfig]] = {}
        pce_id = _pce_id(config, ted)
        clock = asyncio.get_running_loop().time
        self.keys = PathKeys(pce_id, config.interdomain.key_lifetime, clock)
        self.family = Family(config, pce_id, self.roster)
        self.parent, self.children = SessionParent(self.family), SessionChildren(self.family)
        with_peers = Flooding(config.domain, pce_id, config.interdomain.hold, self._flooded_to)
        self.flooding = self.family.flooding if config.children else with_peers
        self.floods = Floods()
        self.explorations = Explorations(observer.tpwt_ran_out)
        self.keys.resume(store.contents.keys, store)
        self.lsps = Lsps(ted, store, self._bare_context)
        self._advertiser = Advertiser(self._ted_left, run, self._advertise, observer.summary_update)
        self.lsps.plant.ledger.on_change = self._advertiser.note_booking
        self.lsps.transit.on_transit = self._advertiser.note_transit
        self.tally = Counting(observer, self._advertiser)
        self._run = run
        self._session_ids = count()
        self._listener: Listener | None = None
        self._stopped = False

    @property
    def max_labels(self) -> int:
        return self.config.pcep.max_labels

    @property
    def max_lsps(self) -> int:
        return self.config.pcep.max_lsps

    @property
    def search_steps(self) -> int:
        return self.config.search.budget

    @property
    def port(self) -> int:
        assert self._listener is not None
        return self._listener.port

    async def start(self) -> None:
        self.lsps.plant.settings = self.config.lsp  # the timers of stored LSPs begin now
        self.lsps.start()
        accepted = partial(Conversation, self)
        self._listener = Listener(
            self.config.pcep.listen, self.security, accepted, self.observer, self._has_room
        )
        self.reconfigure(self.config, self.ted, self.security)

    def reconfigure(self, config: Config, ted: Ted, security: Security | None = None) -> None:
        """Sessions stay, but for those that the new config would not have let in as they are."""
        assert self._listener is not None
        self._listener.secure(security := security or Security(config))
        self.security = security
        self.config, self.ted = config, ted
        self.keys.lifetime = config.interdomain.key_lifetime
        peers = {peer.address.host: peer for peer in config.peers}
        known_as = {pcc.address: pcc.router for pcc in config.pccs if pcc.router}
        served = {host: peer.domain for host, peer in peers.items()}
        self.lsps.configure(config.lsp, config.pcep.max_labels, served, known_as)
        self.lsps.take_ted(ted, serves=self.gate.is_open)
        for host in self.links.keys() - peers.keys():
            self.links.pop(host).close()
        dial = partial(Conversation, self, dialled=True)
        for host, peer in peers.items():
            source, protection = config.pcep.listen.host, security.protection(host)
            if host not in self.links:
                self.links[host] = PeerLink(peer, source, protection, self.roster.up, dial)
            self.links[host].peer, self.links[host].protection = peer, protection
        self.family.configure(config, security, dial)
        for conversation in self.roster:
            was, now = conversation.peer, peers.get(conversation.address)
            same_role = (was and was.domain) == (now and now.domain)
            same_kin = conversation.kin == self.family.kin_at(conversation.address)
            if not (same_role and same_kin and security.would_let_in(conversation)):
                conversation.close()
        domains = tuple(dict.fromkeys(peer.domain for peer in config.peers))
        self._advertiser.configure(
            advertising.bulletins(config), domains, config.interdomain.refresh
        )
        self._advertise()

    def take_ted(self, ted: Ted, hold: float | None = None) -> None:
        """With `hold`, the TED is not fit to serve, and requests wait that long for another."""
        self.ted = ted
        if hold is not None:
            self.gate.close(hold)
        elif not self.gate.is_open:
            self.gate.open()
            self.flooding.hold_for(self.config.interdomain.hold)
        self.lsps.take_ted(ted, serves=hold is None)
        self._advertiser.note_ted()
        self._advertise()

    async def stop(self) -> None:
        self._stopped = True
        if self._listener is not None:
            self._listener.close()
        while self.links:
            self.links.popitem()[1].close()
        self._advertiser.close()
        conversations = list(self.roster)
        for conversation in conversations:
            conversation.close()
        self.flooding.close()
        self.family.close()
        self.explorations.close()
        await self.lsps.stop()
        await asyncio.wait_for(
            asyncio.gather(*(c.closed.wait() for c in conversations)), 2 * LINGER
        )

    def context(self, purpose: Purpose | None = None) -> Context:
        """Its TED has only the bandwidth that LSPs have left."""
        return self._bare_context(self.lsps.plant.view(purpose))

    def profile_of(self, address: str) -> Profile:
        return next((pcc.profile for pcc in self.config.pccs if pcc.address == address), "auto")

    def _bare_context(self, ted: Ted) -> Context:
        config = self.config
        peers = SessionPeers(self.links.values(), ted, config.interdomain.timeout, self.observer)
        return Context(
            config.domain,
            ted,
            self.flooding.map,
            self.keys,
            config.interdomain.confidential,
            peers,
            self._run,
            self.explorations,
            config.interdomain.settings,
            floods=self.floods,
            parent=self.parent if config.interdomain.parent else None,
            tally=self.tally,
            hold=self.lsps.plant.holds.take,
        )

    def connected(self, conversation: Conversation) -> None:
        link = self.links.get(conversation.address)
        conversation.peer = link.peer if link else None
        conversation.kin = self.family.kin_at(conversation.address)
        is_unwanted = conversation.dialled and conversation.role == "pcc"
        if self._stopped or is_unwanted or not self.security.would_let_in(conversation):
            conversation.close()  # the config has changed since its handshake began
            return
        conversation.session = session = self._session(conversation)
        losers = self.roster.add(conversation)
        if conversation not in losers:
            conversation.start(session)
        self._turn_away(losers)

    def about_to_open(self, conversation: Conversation) -> None:
        """Two whose Opens were both accepted would both think that they are up."""
        if self.roster.is_behind(conversation):
            self._turn_away([conversation])

    def came_up(self, conversation: Conversation) -> None:
        log.info("session up with %s", conversation)
        self._turn_away(self.roster.rivals(conversation))
        if conversation.kin is not None:
            self.family.came_up(conversation)
        elif conversation.peer is not None:
            if conversation.stitcher is None:
                self.lsps.peer_without_stitching(conversation.address, is_up=True)
            self._advertise()
            if conversation in self._flooded_to():
                self.flooding.greet(conversation)

    def take_advert(self, advert: Advert, sender: Conversation) -> None:
        (self.family if sender.kin else self.flooding).receive(advert, sender)

    def ended(self, conversation: Conversation, event: pcep.SessionClosed) -> None:
        self.roster.remove(conversation)
        was_up = conversation.up_since is not None
        if was_up and conversation.peer is not None and conversation.stitcher is None:
            self.lsps.peer_without_stitching(conversation.address, is_up=False)
        # Two peers that dial at once settle it with this error, which is no news.
        routine = conversation.peer and event.error_code == pcep.ErrorCode.SECOND_SESSION
        level = logging.DEBUG if routine or conversation.session.sent.total() == 0 else logging.INFO
        state = "session down" if was_up else "no session"
        log.log(level, "%s with %s: %s", state, conversation, event.reason)
        if conversation.kin is not None:
            self.family.ended(conversation.fault or event.reason)
        elif link := self.links.get(conversation.address):
            link.problem = event.reason
            if was_up:
                self._advertise()

    def _has_room(self, address: str, arriving: Collection[str]) -> bool:
        is_pce = address in self.links or self.family.kin_at(address) is not None
        return is_pce or self.roster.has_room_for(address, arriving, self.config.pcep.max_sessions)

    def _turn_away(self, conversations: list[Conversation]) -> None:
        for conversation in conversations:
            self.observer.connection_refused("second_session")
            conversation.act(lambda session, _: session.refuse_second_session())

    def _session(self, conversation: Conversation) -> pcep.Session:
        role, profile = conversation.role, self.profile_of(conversation.address)
        own = opening(self.config, next(self._session_ids), role, profile)
        policy = pcep.SessionPolicy(extra_message_types=[] if role == "pcc" else _PCES_MESSAGES)
        return pcep.Session(own, policy, on_message=self.observer.message)

    def _flooded_to(self) -> Iterator[Conversation]:
        for link in self.links.values():
            if (peer := link.conversation) and Feature.REACHABILITY in peer.offer.features:
                yield peer

    def _ted_left(self) -> Ted | None:
        return self.lsps.plant.ledger.view() if self.gate.is_open else None

    def _advertise(self) -> None:
        config, ted = self.config, self.ted
        if config.children or not (self.gate.is_open or self.flooding.has_originated):
            return  # the others would take a domain without neighbours for a dead end
        connected = {link.peer.domain for link in self.links.values() if link.conversation}
        summary = advertising.for_peers(config, ted, connected, self._advertiser)
        configured = [Summary(peer.domain, peer.prefixes) for peer in config.peers if peer.prefixes]
        self.flooding.update(summary, configured, config.interdomain.refresh)
        if config.interdomain.parent:
            self.family.tell_parent(advertising.for_parent(config, ted, self._advertiser))


def _pce_id(config: Config, ted: Ted) -> str:
    """An address at which the PCE can be reached, if there is a way to tell."""
    host = config.pcep.listen.host
    if config.pcep.id or host != EVERY_ADDRESS:
        return config.pcep.id or host
    for peer in filter(None, (*config.peers, config.interdomain.parent)):
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            if probe.connect_ex(peer.address) == 0:  # only looks up the route
                return str(probe.getsockname()[0])
    return min(ted.local, default=host)
