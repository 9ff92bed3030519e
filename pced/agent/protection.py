"""Switches protected prefixes between their two paths, without the PCE."""

import asyncio
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from pced.agent.probes import Wire
from pced.agent.table import Table, TableError
from pced.lsp.instructions import Instruction, Match, Probe

LOST_PROBES = 3
FIRST_ANSWER = 1.0  # seconds that a new path has beside those
WAIT_TO_RESTORE = 10.0
_SENT_BETWEEN_READS = 32  # the socket has room for about 256

log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Watch:
    """Probes are counted, not timed, so a pause of the agent itself cannot fail a path."""

    interval: float
    due: float
    unanswered: int
    alive_since: float | None = -math.inf  # None while it is not


class ProtectingTable:
    """A table that takes protected instructions. The one beneath has only the way in use."""

    def __init__(self, table: Table, wire: Wire) -> None:
        self.on_change: Callable[[Probe, bool], None] = lambda probe, is_alive: None
        self._table, self._wire = table, wire
        self._protected: dict[Match, Instruction] = {}
        self._in_use: dict[Match, Instruction] = {}  # also what an earlier run has left
        self._watches: dict[Probe, _Watch] = {}
        self._told: set[Probe] = set()  # as lost
        self._turn = asyncio.Lock()
        self._has_news, self._must_choose = asyncio.Event(), asyncio.Event()

    @property
    def lost(self) -> list[Probe]:
        """A working path counts as lost until its packets are back on it."""
        lost = {probe for probe, watch in self._watches.items() if watch.alive_since is None}
        for each in self._protected.values():
            if each.protection and self._in_use[each.match].way != each.way:
                lost.add(each.protection.probe)
        return sorted(lost)

    async def read(self) -> list[Instruction]:
        """It does not hold up a switch, so one that comes meanwhile may be installed twice."""
        found = await self._table.read()
        for each in found:
            self._in_use.setdefault(each.match, each)
        return [
            self._protected.get(each.match, each) if each == self._in_use.get(each.match) else each
            for each in found
        ]

    async def install(self, instruction: Instruction) -> None:
        async with self._turn:
            if instruction.protection is None:
                await self._put(instruction)
                was_protected = self._protected.pop(instruction.match, None)
            else:
                self._wire.send(instruction.protection.probe)
                self._doubt_if_on_standby(instruction)
                first, second = self._by_preference(instruction)
                try:
                    await self._put(first)
                except TableError:  # its interface is down, for one
                    await self._put(second)
                was_protected = self._protected[instruction.match] = instruction
            if was_protected:
                self._watch_all()

    async def remove(self, instruction: Instruction) -> None:
        async with self._turn:
            await self._table.remove(self._in_use.get(instruction.match, instruction))
            self._in_use.pop(instruction.match, None)
            if self._protected.pop(instruction.match, None):
                self._watch_all()

    async def disturbed(self) -> None:
        await self._table.disturbed()

    async def keep_probing(self) -> None:
        loop = asyncio.get_running_loop()
        while True:
            self._has_news.clear()
            self._probe(loop.time())
            due = min((watch.due for watch in self._watches.values()), default=None)
            timer = None if due is None else loop.call_at(due, self._has_news.set)
            try:
                await self._has_news.wait()
            finally:
                if timer is not None:
                    timer.cancel()

    async def keep_switching(self) -> None:
        while await self._must_choose.wait():
            self._must_choose.clear()
            async with self._turn:
                for instruction in self._protected.values():
                    await self._switch(instruction)
            self._tell()

    def _probe(self, now: float) -> None:
        self._receive(now)
        due = ((probe, watch) for probe, watch in self._watches.items() if watch.due <= now)
        for number, (probe, watch) in enumerate(due, 1):
            if watch.unanswered >= LOST_PROBES and watch.alive_since is not None:
                watch.alive_since = None
                self._must_choose.set()
            self._wire.send(probe)
            watch.unanswered += 1
            # Each keeps its phase, or one pause would make a burst of all probes for good.
            watch.due += watch.interval * math.ceil((now - watch.due) / watch.interval + 0.5)
            if number % _SENT_BETWEEN_READS == 0:
                self._receive(now)

    def _receive(self, now: float) -> None:
        for probe in self._wire.receive():
            if (watch := self._watches.get(probe)) is not None:
                watch.unanswered = 0
                if watch.alive_since is None:
                    watch.alive_since = now
                    self._must_choose.set()
                    loop = asyncio.get_running_loop()
                    loop.call_later(WAIT_TO_RESTORE + 0.01, self._must_choose.set)

    def _tell(self) -> None:
        told, self._told = self._told, set(self.lost)
        for probe in sorted(told ^ self._told):
            self.on_change(probe, probe in told)

    async def _switch(self, instruction: Instruction) -> None:
        if (best := self._by_preference(instruction)[0]) != self._in_use.get(instruction.match):
            which = "working path" if best.way == instruction.way else "standby"
            try:
                await self._put(best)
                log.warning("%s now takes its %s", instruction.match, which)
            except TableError as error:
                log.warning("%s cannot take its %s: %s", instruction.match, which, error)

    def _by_preference(self, instruction: Instruction) -> tuple[Instruction, Instruction]:
        protection = instruction.protection
        assert protection is not None
        working = replace(instruction, protection=None)
        standby = Instruction(instruction.match, *protection.standby, instruction.rate)
        since, other = map(self._alive_since, (protection.probe, protection.standby_probe))
        is_on_standby = self._in_use.get(instruction.match) == standby
        if since is None:
            takes_standby = other is not None or is_on_standby
        else:
            is_proven = asyncio.get_running_loop().time() - since >= WAIT_TO_RESTORE
            takes_standby = is_on_standby and other is not None and not is_proven
        return (standby, working) if takes_standby else (working, standby)

    def _doubt_if_on_standby(self, instruction: Instruction) -> None:
        """An earlier run has switched, so the working path has to prove itself."""
        protection, in_use = instruction.protection, self._in_use.get(instruction.match)
        if (
            protection
            and in_use
            and in_use.way == protection.standby != instruction.way
            and instruction.match not in self._protected
        ):
            now = asyncio.get_running_loop().time()
            doubted = _Watch(protection.interval / 1000, now, LOST_PROBES, None)
            self._watches.setdefault(protection.probe, doubted)

    def _alive_since(self, probe: Probe) -> float | None:
        watch = self._watches.get(probe)
        return -math.inf if watch is None else watch.alive_since

    async def _put(self, instruction: Instruction) -> None:
        await self._table.install(instruction)
        self._in_use[instruction.match] = instruction

    def _watch_all(self) -> None:
        now, before = asyncio.get_running_loop().time(), self._watches
        self._watches = {}
        for protection in filter(None, (each.protection for each in self._protected.values())):
            interval = protection.interval / 1000
            for probe in protection.probe, protection.standby_probe:
                new = _Watch(interval, now, -int(FIRST_ANSWER / interval))
                watch = self._watches[probe] = before.get(probe, new)
                watch.interval, watch.due = interval, min(watch.due, now + interval)
        self._has_news.set()
        self._tell()
