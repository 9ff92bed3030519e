"""The `Peers` port of the strategies, over real sessions."""

import asyncio
import logging
from collections.abc import Collection, Iterable
from dataclasses import replace

import pcep
from pced.interdomain.explore.messages import Channel
from pced.paths.path import NoPath, Path, Reason
from pced.paths.request import PathRequest
from pced.speaker.asker import Unanswered
from pced.speaker.conversation import Conversation
from pced.speaker.observer import Observer
from pced.speaker.peer_link import PeerLink
from pced.speaker.refusal import Refusal
from pced.speaker.replies import check_arrival, check_branches, read_response
from pced.speaker.requests import write_request
from pced.ted.model import Domain
from pced.ted.snapshot import Ted

# Each PCE waits a little longer than the next, so the one next to a silent PCE gets to name it.
MARGIN_PER_DOMAIN = 0.25

log = logging.getLogger(__name__)


class SessionPeers:
    def __init__(
        self, links: Iterable[PeerLink], ted: Ted, timeout: float, observer: Observer
    ) -> None:
        self._links = links
        self._ted = ted
        self._timeout = timeout
        self._observer = observer

    async def tree(self, domain: Domain, request: PathRequest) -> list[Path] | NoPath:
        """Raises Refusal with a peer's PCErr, which RFC 5441 has relayed to the PCC."""
        for link in [link for link in self._links if link.peer.domain.overlaps(domain)]:
            served = link.peer.domain
            try:
                if (conversation := link.conversation) is None:
                    raise Unanswered("the session is down")
                answer = await self._ask(conversation, served, request)
            except (Unanswered, ValueError, pcep.EncodeError) as error:
                log.warning("no tree from peer %s (%s): %s", link.peer.address, served, error)
                self._observer.peer_request(served, "unavailable")
                continue
            except Refusal:
                self._observer.peer_request(served, "error")
                raise
            self._observer.peer_request(served, "no_path" if isinstance(answer, NoPath) else "tree")
            return answer
        return NoPath.because(Reason.CHAIN_BROKEN, domain=domain)

    def channel(self, domain: Domain, prefer: Collection[str]) -> Channel | None:
        links = [link for link in self._links if link.peer.domain.overlaps(domain)]
        # A PCE that the tree has passed before knows what its own keys hide.
        links.sort(key=lambda link: link.peer.address.host not in prefer)
        explorers = (c.explorer for link in links if (c := link.conversation) and link.peer.explore)
        return min(filter(None, explorers), key=lambda e: e.watchdog.is_frozen, default=None)

    async def _ask(
        self, conversation: Conversation, domain: Domain, request: PathRequest
    ) -> list[Path] | NoPath:
        overlapping = [at for at, other in enumerate(request.domains) if other.overlaps(domain)]
        beyond = request.domains[min(overlapping, default=0) + 1 :]
        patience = self._timeout + MARGIN_PER_DOMAIN * len(beyond)
        if conversation.stitcher is None:
            request = replace(request, purpose=None)
        try:
            async with asyncio.timeout(patience):
                wire = write_request(request, tree=True, asn=domain.asn)
                (response,) = await conversation.asker.ask([wire])
        except TimeoutError:
            raise Unanswered(f"no answer in {patience:g} s") from None
        answer = read_response(response, start=None)
        if isinstance(answer, NoPath):
            return replace(answer, domain=answer.domain or domain)
        check_branches(answer, request)
        check_arrival(answer, request, self._ted)
        return [b if b.domains else replace(b, domains=(domain, *beyond)) for b in answer]
