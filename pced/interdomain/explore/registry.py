"""The explorations that a PCE takes part in: lets trees in, and frees their state."""

import asyncio
from collections import Counter, OrderedDict
from collections.abc import AsyncIterator, Callable, Hashable
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial

from pced import logs
from pced.interdomain.context import Context
from pced.interdomain.explore.messages import (
    ExplorationId,
    Findings,
    Notice,
    NoticeKind,
    Obstacle,
    Tree,
)
from pced.interdomain.explore.state import Exploration
from pced.interdomain.explore.target import Waiting
from pced.interdomain.explore.visit import Visit
from pced.interdomain.shoots import Stock
from pced.interdomain.trace import Fate, Step
from pced.interdomain.turns import Turns
from pced.paths.path import NoPath, Reason
from pced.paths.yardstick import Yardstick
from pced.ted.model import Domain

MAX_PER_PEER = 1024  # open explorations
MAX_HOPS_PER_PEER = 2**21  # of the trees of those, which they remember
MAX_TREES = 1024  # of one exploration
MAX_WHITE = 1024  # branches of one tree
MAX_KEYS = 50_000  # of one exploration, which leaves room for one more tree's
AT_ONCE = 8  # more would only queue behind each other until their TPWTs ran out
_REMEMBERED = 1024

log = logs.throttled(__name__)


class Explorations:
    """A `session` is anything that stands for the connection that a tree came by."""

    def __init__(self, on_expired: Callable[[], None] = lambda: None) -> None:
        self._on_expired = on_expired
        self._open: dict[ExplorationId, tuple[Exploration, asyncio.TimerHandle]] = {}
        self._per_session: Counter[Hashable] = Counter()
        self._hops: Counter[Hashable] = Counter()  # by session
        self._expired: OrderedDict[ExplorationId, None] = OrderedDict()
        self._slots = Turns(AT_ONCE)

    def __len__(self) -> int:
        return len(self._open)

    @asynccontextmanager
    async def originate(self, tree: Tree, context: Context) -> AsyncIterator[Visit]:
        """As the source. One that is waiting for a silent PCE does not keep the others out."""
        async with self._slots.turn() as leave:
            timer = asyncio.get_running_loop().call_later(tree.terms.tpwt / 4, leave)
            try:
                exploration = self._begin(tree, context)
                exploration.original = tree.request
                nothing = (0,) * len(Yardstick(tree.request).axes)
                starts = context.ted.locate(tree.request.source)[1]
                yield Visit(tree, [Stock(0, n, nothing, frozenset()) for n in starts], exploration)
            finally:
                timer.cancel()
                self._end(tree.terms.id)

    def receive(
        self, tree: Tree, upstream: Domain, session: Hashable, context: Context
    ) -> asyncio.Future[Findings]:
        """The tree is in when this returns, so a notice that follows it finds it."""
        exploration, _ = self._open.get(tree.terms.id, (None, None))
        if refusal := self._refusal(tree, exploration, session, context):
            return _answered(refusal)
        exploration = exploration or self._begin(tree, context)
        exploration.received += 1
        hops = len(tree.black) + sum(len(branch.hops) for branch in tree.white)
        exploration.hops[session] += hops
        self._hops[session] += hops
        if session not in exploration.upstream:
            exploration.upstream.add(session)
            self._per_session[session] += 1
        if not (stocks := _stocks(tree, upstream, exploration)):
            no_path = NoPath.because(Reason.DOMAIN_SEQUENCE, domain=context.domain)
            log.info("the tree from %s ends at no router that it has a border link to", upstream)
            return _answered(_stopped(tree, no_path, context))
        if exploration.waiting is None and tree.terms.waiter == context.keys.pce_id:
            tpwt = min(tree.terms.tpwt, context.settings.tpwt)
            exploration.waiting = Waiting(tpwt, partial(self._expire, tree.terms.id))
        return Visit(replace(tree, ttl=tree.ttl - 1), stocks, exploration).answer

    def notice(self, notice: Notice, session: Hashable) -> None:
        exploration, _ = self._open.get(notice.id, (None, None))
        if exploration is None or session not in exploration.upstream:
            return
        if notice.kind is NoticeKind.ENDED:
            self._end(notice.id)
        elif visit := exploration.open.get(notice.route):
            visit.blacks_closed()

    def session_lost(self, session: Hashable) -> None:
        """Its trees may have made others redundant, so the source has to begin again."""
        for id, (exploration, _) in list(self._open.items()):
            if session in exploration.upstream:
                self._end(id)

    def close(self) -> None:
        for id in list(self._open):
            self._end(id)

    def _refusal(
        self, tree: Tree, exploration: Exploration | None, session: Hashable, context: Context
    ) -> Findings | None:
        own, terms = context.keys.pce_id, tree.terms
        before = [tree.route[:place] for place, pce in enumerate(tree.pce_path) if pce == own]
        forgotten = not set(before) <= (exploration.forked if exploration else set())
        if terms.id in self._expired or forgotten:
            return _given_up(Fate.LATE, Reason.CHAIN_BROKEN)
        if tree.ttl == 0:
            return _given_up(Fate.TTL, Reason.TTL)
        if excess := self._excess(tree, exploration, session):
            log.warning("refused a tree of exploration %s: %s", terms.id, excess)
            return _given_up(Fate.LIMIT, Reason.UNAVAILABLE)
        if tree.request.segment_routing and context.confidential:
            return _stopped(
                tree, NoPath.because(Reason.CONFIDENTIAL, domain=context.domain), context
            )
        home = context.map.pces.get(terms.id.origin) == context.domain
        if terms.withheld and home and terms.id.origin != own:
            return _given_up(Fate.EXCLUDED, Reason.EXCLUSIONS)  # only the source knows them
        return None

    def _excess(self, tree: Tree, exploration: Exploration | None, session: Hashable) -> str | None:
        if len(tree.white) > MAX_WHITE:
            return f"it has over {MAX_WHITE} branches"
        if self._hops[session] >= MAX_HOPS_PER_PEER:
            return f"its sender's open explorations have {MAX_HOPS_PER_PEER:,} hops"
        if exploration is None:
            full = self._per_session[session] >= MAX_PER_PEER
            return f"its sender has {MAX_PER_PEER} explorations open" if full else None
        if tree.route in exploration.open or tree.route in exploration.forked:
            return "it has come before"
        if exploration.received >= MAX_TREES or len(exploration.outlines) >= MAX_KEYS:
            return f"that has had {MAX_TREES} trees or {MAX_KEYS} keys here"
        return None

    def _begin(self, tree: Tree, context: Context) -> Exploration:
        exploration = Exploration(tree.terms, context)
        # Only a source that has frozen fails to end it sooner.
        lifetime = 2 * exploration.patience(0)
        timer = asyncio.get_running_loop().call_later(lifetime, self._end, tree.terms.id)
        self._open[tree.terms.id] = exploration, timer
        return exploration

    def _expire(self, id: ExplorationId) -> None:
        self._expired[id] = None
        if len(self._expired) > _REMEMBERED:
            self._expired.popitem(last=False)
        self._on_expired()

    def _end(self, id: ExplorationId) -> None:
        if id not in self._open:
            return
        exploration, timer = self._open.pop(id)
        timer.cancel()
        self._per_session -= Counter(exploration.upstream)
        self._hops -= exploration.hops
        if exploration.waiting is not None:
            exploration.waiting.close()
        for visit in list(exploration.open.values()):
            visit.abort()
        for task in exploration.vspts.values():
            task.cancel()
        for channel in exploration.downstream:
            channel.tell(Notice(id, NoticeKind.ENDED))


def not_ready() -> asyncio.Future[Findings]:
    """The answer of a PCE that has no TED."""
    return _answered(_given_up(Fate.SILENT, Reason.CHAIN_BROKEN))


def _stocks(tree: Tree, upstream: Domain, exploration: Exploration) -> list[Stock]:
    outlines, entries = exploration.outlines, exploration.context.ted.entries_from(upstream)
    return [
        Stock(place, node, branch.cost, outlines.visited(branch, node))
        for place, branch in enumerate(tree.white)
        if (node := outlines.entry(branch, entries))
    ]


def _given_up(fate: Fate, why: Reason) -> Findings:
    return Findings(doubt=0, flaws={why}, steps=[Step(0, None, fate)])


def _stopped(tree: Tree, no_path: NoPath, context: Context) -> Findings:
    distance = context.map.distances_to(tree.terms.targets).get(context.domain, 0)
    step = Step(0, None, Fate.NO_PATH, causes=no_path.causes)
    return Findings(obstacle=Obstacle(distance, no_path), steps=[step])


def _answered(findings: Findings) -> asyncio.Future[Findings]:
    answer: asyncio.Future[Findings] = asyncio.get_running_loop().create_future()
    answer.set_result(findings)
    return answer
