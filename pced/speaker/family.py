"""The sessions of a hierarchy: a child's with its parent, or a parent's with its children."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from pced.config import Config
from pced.config.sessions import ChildConfig, ParentConfig
from pced.interdomain.domain_map import Summary
from pced.interdomain.hierarchy.parent import choose_k
from pced.interdomain.reachability import Advert
from pced.speaker.conversation import Conversation
from pced.speaker.extensions import Feature
from pced.speaker.flooding import Flooding
from pced.speaker.peer_link import PeerLink
from pced.speaker.roster import Roster
from pced.speaker.security import Security
from pced.speaker.service import Kin


class Family:
    """Each child advertises to the parent alone, and the parent to each. Nothing is relayed."""

    def __init__(self, config: Config, pce_id: str, roster: Roster) -> None:
        self.config = config
        self.link: PeerLink[ParentConfig] | None = None
        hold = config.interdomain.hold
        self.flooding = Flooding(config.domain, pce_id, hold, self._listeners, relays=False)
        self._roster = roster
        self._hold_until = asyncio.get_running_loop().time() + hold
        self._parent_came = asyncio.Event()
        self._parents_id: str | None = None  # an earlier parent's advertisement may still be held

    @property
    def parent(self) -> Conversation | None:
        return self._session(self.link.peer.address.host) if self.link else None

    @property
    def parents_summary(self) -> Summary | None:
        adverts = self.flooding.adverts() if self.parent else ()
        return next((a.summary for a in adverts if a.origin == self._parents_id), None)

    def session_with(self, child: ChildConfig) -> Conversation | None:
        return self._session(child.address)

    def kin_at(self, address: str) -> Kin | None:
        if self.link and self.link.peer.address.host == address:
            return Kin("parent")
        return next(
            (Kin("child", c.domain) for c in self.config.children if c.address == address), None
        )

    def configure(
        self, config: Config, security: Security, dial: Callable[[], Conversation]
    ) -> None:
        self.config, parent = config, config.interdomain.parent
        if self.link and (parent is None or parent.address.host != self.link.peer.address.host):
            self.link.close()
            self.link = None
        if parent is not None:
            source, protection = config.pcep.listen.host, security.protection(parent.address.host)
            self.link = self.link or PeerLink(parent, source, protection, self._roster.up, dial)
            self.link.peer, self.link.protection = parent, protection
        self._tell_children()

    def tell_parent(self, summary: Summary) -> None:
        self.flooding.update(summary, (), self.config.interdomain.refresh)

    def came_up(self, conversation: Conversation) -> None:
        self._parent_came.set()
        self._parents_id = None
        self._tell_children()
        if Feature.HIERARCHY in conversation.offer.features:
            self.flooding.greet(conversation)

    def ended(self, reason: str) -> None:
        if self.link:
            self.link.problem = reason
        self._tell_children()

    def receive(self, advert: Advert, sender: Conversation) -> None:
        """Raises ValueError."""
        own = sender.kin.domain if sender.kin else None
        if own and advert.origin != self.flooding.pce_id and advert.summary.domain != own:
            raise ValueError(f"it is for {advert.summary.domain}")
        self.flooding.receive(advert, sender)
        if own is None and advert.origin != self.flooding.pce_id:
            self._parents_id = advert.origin
        self._tell_children()

    async def wait_for_parent(self) -> None:
        """Only soon after the start, since routers take NO-PATH as final."""
        with suppress(TimeoutError):
            async with asyncio.timeout_at(self._hold_until):
                await self._parent_came.wait()

    def close(self) -> None:
        if self.link is not None:
            self.link.close()
        self.flooding.close()

    def _tell_children(self) -> None:
        config, hybrid = self.config, self.config.interdomain.hybrid
        if not config.children:
            return
        domains = frozenset(child.domain for child in config.children)
        connected = {child.domain for child in config.children if self.session_with(child)}
        summary = Summary(config.domain, (), domains, domains - connected)
        if hybrid is not None:
            summary = replace(
                summary, k=choose_k(config.interdomain.settings.hybrid, self.flooding.map)
            )
        self.flooding.update(summary, (), config.interdomain.refresh)

    def _session(self, address: str) -> Conversation | None:
        conversation = self._roster.up(address)
        return conversation if conversation and conversation.kin and conversation.up_since else None

    def _listeners(self) -> Iterator[Conversation]:
        for conversation in (self.parent, *map(self.session_with, self.config.children)):
            if conversation and Feature.HIERARCHY in conversation.offer.features:
                yield conversation
