"""The `Peers` port of the strategies, over real sessions."""

import asyncio
import logging
from collections.abc import Collection, Iterable
from dataclasses import replace

import pcep
from pced.config import PeerConfig
from pced.interdomain.explore.messages import Channel
from pced.interdomain.relay.errand import Errand, Report
from pced.interdomain.settings import Strategy
from pced.interdomain.tally import running
from pced.paths.path import NoPath, Path, Reason
from pced.paths.request import PathRequest
from pced.speaker.asker import Unanswered
from pced.speaker.conversation import NO_ANSWER, Conversation
from pced.speaker.errands import read_report, write_errand
from pced.speaker.extensions import Feature, Options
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
        self, links: Iterable[PeerLink[PeerConfig]], ted: Ted, timeout: float, observer: Observer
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

    async def send(self, domain: Domain, errand: Errand) -> Report | None:
        for link in [link for link in self._links if link.peer.domain.overlaps(domain)]:
            served = link.peer.domain
            try:
                if (conversation := link.conversation) is None:
                    raise Unanswered("the session is down")
                if not (link.peer.explore and Feature.ERRANDS in conversation.offer.features):
                    return None
                report = await self._hand_over(conversation, served, errand)
            except NO_ANSWER as error:
                log.warning("no report from peer %s (%s): %s", link.peer.address, served, error)
                is_refused = isinstance(error, Refusal)
                self._observer.peer_request(served, "error" if is_refused else "unavailable")
                continue
            has_tree = not isinstance(report.found, NoPath)
            self._observer.peer_request(served, "tree" if has_tree else "no_path")
            return report
        return Report(NoPath.because(Reason.CHAIN_BROKEN, domain=domain))

    async def _hand_over(
        self, conversation: Conversation, domain: Domain, errand: Errand
    ) -> Report:
        if conversation.stitcher is None:
            errand = replace(errand, request=replace(errand.request, purpose=None))
        wire, patience = write_errand(errand, domain.asn), errand.patience(self._timeout)
        # With crankback, a healthy peer may wait for one silent PCE after another.
        response = await conversation.consult(wire, patience, blames=not errand.crankbacks)
        report = read_report(response, errand.request, start=None)
        if isinstance(found := report.found, NoPath):
            report.found = replace(found, domain=found.domain or domain)
        else:
            check_arrival(found, errand.request, self._ted)
        return report

    async def _ask(
        self, conversation: Conversation, domain: Domain, request: PathRequest
    ) -> list[Path] | NoPath:
        overlapping = [at for at, other in enumerate(request.domains) if other.overlaps(domain)]
        beyond = request.domains[min(overlapping, default=0) + 1 :]
        patience = self._timeout + MARGIN_PER_DOMAIN * len(beyond)
        if conversation.stitcher is None:
            request = replace(request, purpose=None)
        strategy = running.get()
        tells = strategy is not Strategy.BRPC and Feature.ERRANDS in conversation.offer.features
        options = Options(strategy if tells else None)
        try:
            async with asyncio.timeout(patience):
                wire = write_request(request, tree=True, asn=domain.asn, options=options)
                self._observer.strategy_message(strategy, "request")
                (response,) = await conversation.asker.ask([wire])
        except TimeoutError:
            raise Unanswered(f"no answer in {patience:g} s") from None
        self._observer.strategy_message(strategy, "reply")
        answer = read_response(response, start=None)
        if isinstance(answer, NoPath):
            return replace(answer, domain=answer.domain or domain)
        check_branches(answer, request)
        check_arrival(answer, request, self._ted)
        return [b if b.domains else replace(b, domains=(domain, *beyond)) for b in answer]
