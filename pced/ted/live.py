"""The TED that follows OSPF: when to make a snapshot, and how far to trust the last one."""

import asyncio
import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from ospfte import Mirror
from pced.ted.contacts import Contacts
from pced.ted.freshness import Freshness
from pced.ted.live_builder import LiveBuilder
from pced.ted.model import Topology
from pced.ted.ospf_config import OspfConfig
from pced.ted.ospf_port import Port
from pced.ted.ospf_socket import check_privilege
from pced.ted.ospf_status import port_status
from pced.ted.overlay import Overlay
from pced.ted.snapshot import Ted

QUIET = 0.015  # a burst is over after this long without a change
LONGEST_BURST = 0.5
AGEING_PERIOD = 10.0

log = logging.getLogger(__name__)


class LiveTed:
    def __init__(self, publish: Callable[[Ted, Freshness], None]) -> None:
        """Raises NoPrivilege."""
        check_privilege()
        self.mirror = Mirror()
        self.ports: dict[str, Port] = {}
        self.freshness = Freshness.STARTING
        self._publish = publish
        self._loop = asyncio.get_running_loop()
        self._builder = LiveBuilder()
        self._contacts = Contacts()
        self._learned = Topology()
        self._overlay: Overlay
        self._started = self._loop.time()
        self._expires_at = math.inf
        self._generation = 0
        self._changed_at = self._assessed_at = self._started
        self._wake = asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []

    def status(self) -> dict[str, Any]:
        return {
            "ted": str(self.freshness),
            "lsas": self.mirror.lsdb.count(),
            "skipped": {kind: self.mirror.skipped[kind] for kind in ("damaged", "unreadable")},
            "interfaces": [port_status(self.ports[name]) for name in sorted(self.ports)],
            "notes": list(self._builder.topology.notes),
            "warnings": list(self._builder.topology.warnings),
        }

    def configure(self, configs: Sequence[OspfConfig], overlay: Overlay) -> None:
        """Adjacencies stay up on the interfaces whose new settings allow it."""
        self._overlay = overlay
        wanted = {config.interface: config for config in configs}
        areas = {name: c.area or overlay.domain.area or "0.0.0.0" for name, c in wanted.items()}
        for name, port in list(self.ports.items()):
            if name in wanted and port.adopt(wanted[name], areas[name]):
                continue
            port.close()
            del self.ports[name]
            if name not in wanted:
                self._give_up(name)
        for name in wanted.keys() - self.ports.keys():
            self.ports[name] = Port(wanted[name], areas[name], self.mirror, self._notice)
        if not self._tasks:
            self._tasks = [asyncio.create_task(job) for job in (self._follow(), self._age())]
        self._wake.set()

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        for port in self.ports.values():
            port.close()

    def _notice(self) -> None:
        now = self._loop.time()
        changed = self._generation != self.mirror.lsdb.generation
        self._generation = self.mirror.lsdb.generation
        for port in self.ports.values():
            changed |= self._contacts.update(port.config, port.area, port.adjacent, now)
        if changed:
            self._changed_at = now
            self._wake.set()

    async def _age(self) -> None:
        while True:
            await asyncio.sleep(AGEING_PERIOD)
            self.mirror.expire(self._loop.time())
            self._notice()

    async def _follow(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout_at(self._next_deadline()):
                    await self._wake.wait()
            await self._end_of_burst()
            self._wake.clear()
            try:
                await self._refresh()
            except Exception:
                log.exception("the TED could not be brought up to date")

    async def _end_of_burst(self) -> None:
        latest = self._loop.time() + LONGEST_BURST
        while True:
            if (pause := min(self._changed_at + QUIET, latest) - self._loop.time()) <= 0:
                return
            await asyncio.sleep(pause)

    async def _refresh(self) -> None:
        now = self._assessed_at = self._loop.time()
        for name in self._contacts.overdue(now):
            self._give_up(name)
        if (learned := await self._learn(now)) is not None:
            self._learned, self._expires_at = learned, math.inf
            freshness = Freshness.STALE if self._contacts.lost_areas() else Freshness.LIVE
        elif not self.freshness.serves:
            freshness = self.freshness
        elif now < self._expires_at and self._stale_time() > 0:
            self._expires_at = min(self._expires_at, now + self._stale_time())
            freshness = Freshness.STALE
        else:
            self._learned, freshness = Topology(), Freshness.EXPIRED
        await self._announce(freshness)

    async def _learn(self, now: float) -> Topology | None:
        """What the LSDB shows, unless that is worse than the last TED."""
        contacts = self._contacts
        heard, roots, returns = contacts.heard_areas(), contacts.roots(), contacts.returns
        is_patient = self.freshness is Freshness.STARTING and now < self._all_areas_due()
        if not heard or (is_patient and any(p.area not in heard for p in self.ports.values())):
            return None
        is_restarting = self.freshness.serves and now < contacts.restarting_until
        learned = await asyncio.to_thread(self._builder.learn, self.mirror.lsdb.copy(), roots)
        # A router that stops withdraws its LSAs, and one that starts knows only itself.
        if not learned.nodes:
            return None
        if is_restarting and _routers(learned) <= roots < _routers(self._learned):
            return None
        if returns == contacts.returns:
            contacts.restarting_until = -math.inf
        return learned

    async def _announce(self, freshness: Freshness) -> None:
        known = set(self._builder.topology.warnings)
        ted = await asyncio.to_thread(self._builder.snapshot, self._learned, self._overlay)
        for warning in self._builder.topology.warnings:
            if warning not in known:
                log.warning("%s", warning)
        if freshness is not self.freshness:
            self._log_change(freshness, ted)
        self.freshness = freshness
        self._publish(ted, freshness)

    def _log_change(self, freshness: Freshness, ted: Ted) -> None:
        if freshness is Freshness.LIVE:
            log.info(
                "the TED is live: %d routers, %d directed links", len(ted.nodes), len(ted.links)
            )
        elif freshness is Freshness.STALE:
            log.warning("the TED is stale; it serves for up to %g s more", self._stale_time())
        else:
            log.error("the TED has expired; there are no paths until an OSPF adjacency is back")

    def _give_up(self, name: str) -> None:
        self._contacts.forget(name)
        port = self.ports.get(name)
        if port is None or port.interface is None or not port.interface.is_exchanging:
            self.mirror.settle(name)

    def _stale_time(self) -> float:
        return max(port.config.stale for port in self.ports.values())

    def _all_areas_due(self) -> float:
        return self._started + max(port.config.hold for port in self.ports.values())

    def _next_deadline(self) -> float | None:
        due = [*self._contacts.deadlines(), self._expires_at, self._all_areas_due()]
        return min((at for at in due if self._assessed_at < at < math.inf), default=None)


def _routers(topology: Topology) -> set[str]:
    return {node.id for node in topology.nodes if not node.domains}
