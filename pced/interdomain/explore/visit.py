"""One tree at one PCE, from its arrival to its answer."""

import asyncio
import logging
from collections.abc import Coroutine, Sequence
from dataclasses import replace
from operator import add, itemgetter

from pced.interdomain import disclosure
from pced.interdomain.explore.graft import Graft
from pced.interdomain.explore.messages import (
    Findings,
    Lost,
    Notice,
    NoticeKind,
    Obstacle,
    Tree,
    Way,
)
from pced.interdomain.explore.sending import Offshoot, ask_by_brpc, least_length, offshoots
from pced.interdomain.explore.state import Exploration
from pced.interdomain.explore.target import NO_PATH
from pced.interdomain.keys import KeysExhausted
from pced.interdomain.shoots import Shoot, Stock
from pced.interdomain.trace import Fate, Step, deeper
from pced.paths.assemble import join
from pced.paths.kernel import Cost
from pced.paths.path import NoPath, Path, Reason
from pced.paths.yardstick import Yardstick

log = logging.getLogger(__name__)


class Visit:
    def __init__(self, tree: Tree, stocks: Sequence[Stock], exploration: Exploration) -> None:
        self._loop = asyncio.get_running_loop()
        self.tree = tree
        self.answer: asyncio.Future[Findings] = self._loop.create_future()
        self.is_grafted = False
        self.is_last = not tree.black
        self._exploration = exploration
        self._waiting = exploration.waiting if tree.route else None
        self._yardstick = Yardstick(tree.request)
        self._findings = Findings()
        self._chosen: list[tuple[Cost, Shoot, Path | None]] = []  # each with the rest of its way
        self._open: dict[Offshoot, float] = {}  # with the times that they were sent
        self._told_last = False
        self._is_finished = False
        self._tasks: list[asyncio.Task[None]] = []
        exploration.open[tree.route] = self
        if self._waiting:
            self._waiting.arrive(self)
        self._spawn(self._grow(stocks))
        self.answer.add_done_callback(lambda _: self.finish())  # the asker may cancel it

    @property
    def best(self) -> Cost:
        return self._yardstick.order(self._chosen[0][0]) if self._chosen else NO_PATH

    def blacks_closed(self) -> None:
        self.is_last = True
        self._advance()

    def abort(self) -> None:
        self._findings.broken = True
        self._findings.give_up(0, Reason.CHAIN_BROKEN)
        self.finish()

    def finish(self, *, expired: bool = False) -> None:
        """Answer with what there is. Trees that are still out are left to the exploration's end."""
        if self._is_finished:
            return
        self._is_finished = True
        del self._exploration.open[self.tree.route]
        if self._waiting:
            self._waiting.leave(self)
        for task in self._tasks:
            task.cancel()
        findings = self._findings
        for offshoot in list(self._open):
            self._lose(offshoot, blame=False)
        if expired:
            findings.expired = True
            findings.give_up(0, Reason.CHAIN_BROKEN)
        if not self.answer.done():
            self._write_ways()
            self.answer.set_result(findings)

    def _spawn(self, work: Coroutine[None, None, None]) -> None:
        self._tasks.append(asyncio.create_task(work))
        self._tasks[-1].add_done_callback(self._check)

    def _check(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            if isinstance(error, disclosure.UnknownKey):
                no_path = NoPath.because(
                    Reason.UNKNOWN_KEY, domain=self._exploration.context.domain
                )
                self._findings.meet(Obstacle(0, no_path))
            else:
                log.error("exploration %s failed", self.tree.terms.id, exc_info=error)
                self._findings.give_up(0, Reason.UNAVAILABLE)
            self.finish()

    async def _grow(self, stocks: Sequence[Stock]) -> None:
        exploration, tree = self._exploration, self.tree
        context, memory = exploration.context, exploration.memory
        request = exploration.own_request(tree.request)
        async with exploration.turn:
            growth = await context.run(
                lambda budget: Graft(tree, request, stocks, memory, context, budget).grow()
            )
            for key, sent in growth.sent:
                memory.sent[key].append(sent)
            self._choose([(shoot.cost, shoot, None) for shoot in growth.arrivals])
        self._findings = growth.findings
        exploration.forked.add(tree.route)
        for offshoot in offshoots(tree, growth.outlets, exploration, blacks_open=not self.is_last):
            self._open[offshoot] = self._loop.time()
            self._spawn(self._follow(offshoot))
        self.is_grafted = True
        self._told_last = self.is_last and len(self._open) == 1  # its tree has no black branch
        self._advance()

    async def _follow(self, offshoot: Offshoot) -> None:
        exploration, context = self._exploration, self._exploration.context
        if not (offshoot.channel or context.map.neighbours[context.domain][offshoot.domain]):
            self._lose(offshoot)  # its session was down from the start, so nothing was sent
            self._advance()
            return
        try:
            if offshoot.channel is None:
                answer = await ask_by_brpc(offshoot, exploration)
            else:
                exploration.downstream.add(offshoot.channel)
                async with asyncio.timeout(exploration.patience(len(self.tree.route))):
                    answer = await offshoot.channel.ask(offshoot.tree)
        except (Lost, TimeoutError) as error:
            reason = str(error) or "no answer in time"
            log.warning("exploration %s lost %s: %s", self.tree.terms.id, offshoot.domain, reason)
            self._findings.broken = True
            self._lose(offshoot)
        else:
            self._take(offshoot, answer)
        self._advance()

    def _take(self, offshoot: Offshoot, answer: Findings) -> None:
        candidates: list[tuple[Cost, Shoot, Path | None]] = []
        for place, path in answer.ways:
            shoot = offshoot.shoots[place]
            cost = tuple(map(add, shoot.cost, self._yardstick.cost_of(path)))
            candidates.append((cost, shoot, path))
            if not path.optimal:
                self._findings.give_up(least_length(offshoot), Reason.BUDGET)
        self._choose(candidates)
        self._findings.absorb(answer)
        if offshoot.channel is not None:
            self._close(offshoot, Fate.EXPLORED, answer.steps)
        elif answer.obstacle is not None:
            causes = answer.obstacle.no_path.causes
            self._close(offshoot, Fate.BRPC, [Step(0, None, Fate.NO_PATH, causes=causes)])
        else:
            fate = Fate.REACHED if answer.ways else Fate.DEAD_END
            self._close(offshoot, Fate.BRPC, [Step(0, None, fate, len(answer.ways))])

    def _lose(self, offshoot: Offshoot, *, blame: bool = True) -> None:
        if blame:
            self._findings.silent.add(offshoot.domain)
        self._findings.give_up(least_length(offshoot), Reason.CHAIN_BROKEN)
        self._close(offshoot, Fate.SILENT, ())

    def _close(self, offshoot: Offshoot, fate: Fate, beyond: Sequence[Step]) -> None:
        seconds = self._loop.time() - self._open.pop(offshoot)
        if self.tree.terms.explain:
            self._findings.steps.append(
                Step(0, offshoot.domain, fate, len(offshoot.shoots), seconds)
            )
            self._findings.steps += deeper(beyond)

    def _choose(self, candidates: list[tuple[Cost, Shoot, Path | None]]) -> None:
        if candidates:
            yardstick, memory = self._yardstick, self._exploration.memory
            self._chosen = yardstick.choose([*self._chosen, *candidates], itemgetter(0))
            memory.found = yardstick.choose([*memory.found, *(c[0] for c in candidates)], tuple)

    def _advance(self) -> None:
        if self._is_finished or not self.is_grafted:
            return
        if self._findings.expired:
            self.finish()
        elif not self._open:
            self._waiting.hold(self) if self._waiting else self.finish()
        elif self.is_last and len(self._open) == 1 and not self._told_last:
            self._told_last = True
            (last,) = self._open
            if last.channel is not None:
                # After its tree, whose task may not have had its turn yet.
                notice = Notice(self.tree.terms.id, NoticeKind.CLOSED, last.tree.route)
                self._loop.call_soon(last.channel.tell, notice)
        if self._waiting:
            self._waiting.review()

    def _write_ways(self) -> None:
        findings, context = self._findings, self._exploration.context
        for cost, shoot, rest in self._chosen:
            path = replace(join(shoot.segment.path, rest), optimal=True)
            if self.tree.route and not context.hold(self.tree.request, path):
                findings.give_up(self._yardstick.length(cost), Reason.OVERTAKEN)
                continue
            try:
                if self.tree.route and context.confidential:
                    path = disclosure.conceal(path, self.tree.request.destination, context)
            except KeysExhausted:
                findings.give_up(self._yardstick.length(cost), Reason.UNAVAILABLE)
            else:
                findings.ways.append(Way(shoot.stock.branch, path))
