"""The paths that routers have been given in replies, until they report the LSPs that have them."""

import asyncio
from collections import defaultdict
from dataclasses import dataclass, replace

from pced.lsp import moving
from pced.lsp.errors import SetupError, Unplaceable
from pced.lsp.keeper import Keeper
from pced.lsp.model import Disjointness, Lsp, Origin, Report
from pced.lsp.plant import Plant
from pced.lsp.request_terms import omissions
from pced.lsp.segments import new_id
from pced.lsp.spec import Setup
from pced.paths.path import Hop, NoPath, Outcome, PathKey, Reason
from pced.paths.request import PathRequest

MAX_REPLIES = 65_536  # without a reservation. The terms of further ones are not kept.


@dataclass(slots=True, eq=False, kw_only=True)
class Reply:
    router: str
    request: PathRequest
    disjoint: Disjointness | None
    ero: tuple[Hop, ...]  # empty for NO-PATH
    plsp_id: int | None = None  # if the request named its LSP
    offer: Lsp | None = None  # which has the path's reservation and labels meanwhile


class Offers:
    def __init__(self, plant: Plant, keeper: Keeper) -> None:
        self._plant, self._keeper = plant, keeper
        self._timers: dict[Reply, asyncio.TimerHandle] = {}
        # By router and ERO, the oldest first.
        self._replies: defaultdict[str, dict[tuple[Hop, ...], list[Reply]]] = defaultdict(dict)

    async def reserve(
        self,
        address: str,
        request: PathRequest,
        disjoint: Disjointness | None,
        renewing: str | None,
    ) -> tuple[Outcome, Lsp | None]:
        """A path that is booked and stitched, and the offer that has it, for `remember`.

        It may use the bandwidth of the LSP whose ID is `renewing`.
        """
        id = new_id()
        offer = Lsp(
            id=renewing or id,
            name=f"request-{id[:8]}@{address}",
            origin=Origin.REQUEST,
            setup=Setup.SR if request.segment_routing else Setup.RSVP_TE,
            request=request,
            disjoint=disjoint,
            router=address,
        )
        self._plant.lsps[offer.name] = offer
        try:  # to its end, so that what it has built can be released
            failure = await asyncio.shield(self._plant.spawn(self._look(offer)))
        except asyncio.CancelledError:
            self._withdraw(offer)
            raise
        if failure or offer.active is None:
            self._withdraw(offer)
            if isinstance(failure, Unplaceable):
                return failure.no_path, None
            return NoPath.because(Reason.UNAVAILABLE, domain=self._plant.ted.domain), None
        return replace(offer.active.whole_path, hops=offer.active.ero), offer

    def remember(self, reply: Reply, seconds: float) -> None:
        if reply.offer is not None or len(self._timers) < MAX_REPLIES:
            self._replies[reply.router].setdefault(reply.ero, []).append(reply)
            loop = asyncio.get_running_loop()
            self._timers[reply] = loop.call_later(seconds, self._expire, reply)

    def restore(self, offer: Lsp, seconds: float) -> None:
        if offer.deleted or offer.active is None or offer.router is None:
            offer.deleted = True
            return
        offer.request, offer.confirmed = offer.request or offer.active.request, True
        reply = Reply(
            router=offer.router,
            request=offer.request,
            disjoint=offer.disjoint,
            ero=offer.active.ero,
            offer=offer,
        )
        self.remember(reply, seconds)

    def forget_plsp_ids(self, address: str) -> None:
        """They hold for one session."""
        for reply in [each for same in self._replies.get(address, {}).values() for each in same]:
            reply.plsp_id = None
            if not reply.ero:
                self._forget(reply)

    def claim(self, lsp: Lsp, report: Report, before: Report | None) -> Reply | None:
        """The reply that this report follows from. A router reports in the order of its replies."""
        if not (replies := self._replies.get(lsp.router or "", {}).get(report.ero)):
            return None
        given = (each.ero for each in (*lsp.segments, *lsp.retiring) if each.adopted is None)
        has_new_path = (before is None or before.ero != report.ero) and report.ero not in given
        has_new_terms = before is not None and before.request != report.request
        best: tuple[int, Reply] | None = None
        for reply in replies:
            is_named = reply.plsp_id == report.plsp_id
            if not (is_named or (reply.plsp_id is None and (has_new_path or has_new_terms))):
                continue
            count = omissions(reply.request, report)
            if count is None and has_new_path and (is_named or _is_stitched(reply)):
                count = 0
            if count is not None and (best is None or count - is_named < best[0]):
                best = count - is_named, reply
                if not count:
                    break
        if best is not None:
            self._forget(best[1])
        return best and best[1]

    def hand_over(self, offer: Lsp, lsp: Lsp) -> None:
        async def in_turn() -> None:
            async with self._keeper.turn(lsp):
                self._hand_over(offer, lsp)

        if self._keeper.turn(lsp).locked():
            self._plant.spawn(in_turn())
        else:
            self._hand_over(offer, lsp)

    def close(self) -> None:
        for timer in self._timers.values():
            timer.cancel()

    async def _look(self, offer: Lsp) -> SetupError | None:
        async with self._keeper.turn(offer):
            return await self._keeper.look(offer)

    def _hand_over(self, offer: Lsp, lsp: Lsp) -> None:
        segment = offer.active
        if segment and lsp.request and lsp.report and lsp.report.ero == segment.ero:
            moving.activate(self._plant, offer, None)
            offer.retiring.clear()
            lsp.id = offer.id
            is_same = segment.request.bandwidth == lsp.request.bandwidth
            if segment.generation == offer.generation:
                segment.generation = lsp.generation if is_same else lsp.generation - 1
            moving.activate(self._plant, lsp, segment)
            self._keeper.prompt(lsp)
        self._withdraw(offer)

    def _expire(self, reply: Reply) -> None:
        self._forget(reply)
        if reply.offer is not None:
            self._withdraw(reply.offer)

    def _forget(self, reply: Reply) -> None:
        self._timers.pop(reply).cancel()
        own = self._replies[reply.router]
        own[reply.ero].remove(reply)
        if not own[reply.ero]:
            del own[reply.ero]
        if not own:
            del self._replies[reply.router]

    def _withdraw(self, offer: Lsp) -> None:
        offer.deleted = True
        moving.save(self._plant, offer)
        self._keeper.prompt(offer)


def _is_stitched(reply: Reply) -> bool:
    """Then its ERO has a label or a path key that no other has."""
    onward = reply.offer and reply.offer.active and reply.offer.active.onward
    if not onward:
        return False
    return onward.stitch.label is not None or any(isinstance(hop, PathKey) for hop in reply.ero)
