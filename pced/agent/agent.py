"""Keeps a session with the one configured PCE. It listens on no port."""

import asyncio
import logging
import random
from functools import partial

from pced.agent.announcer import Announcer
from pced.agent.holdings import Holdings
from pced.agent.probes import NoWire, Wire
from pced.agent.protection import ProtectingTable
from pced.agent.session import PceSession
from pced.agent.settings import Settings
from pced.agent.table import Table, TableError
from pced.ops import systemd
from pced.speaker.sockets import dial, why

FIRST_RETRY, LAST_RETRY = 0.1, 2.0
CONNECT_TIMEOUT = 5.0

log = logging.getLogger(__name__)


class Agent:
    def __init__(
        self,
        settings: Settings,
        table: Table,
        wire: Wire | None = None,
        announcer: Announcer | None = None,
    ) -> None:
        self._settings = settings
        self._protection = ProtectingTable(table, wire or NoWire())
        self._holdings = Holdings(self._protection)
        self._announcer = announcer
        self._problem: str | None = None
        self._away = asyncio.Event()
        self._back = asyncio.Event()
        self._away.set()

    async def run(self) -> None:
        """Until it is cancelled, which leaves the routes: a restart then loses no packet."""
        await self._holdings.take_over()
        log.info("found %d routes of its own", len(self._holdings.held))
        systemd.ready(f"connecting to {self._settings.pce}")
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._holdings.keep_in_line())
            tasks.create_task(self._keep_session())
            tasks.create_task(self._protection.keep_probing())
            tasks.create_task(self._protection.keep_switching())
            if self._announcer:
                tasks.create_task(self._announcer.keep_announcing())
            if self._settings.timeout:
                tasks.create_task(self._expire())

    async def _keep_session(self) -> None:
        loop, delay = asyncio.get_running_loop(), FIRST_RETRY
        while True:
            started = loop.time()
            if (problem := await self._converse()) != self._problem:
                log.warning("no session with %s: %s; trying on", self._settings.pce, problem)
                systemd.status(f"no session with {self._settings.pce}: {problem}")
            self._problem = problem
            lasted = loop.time() - started > CONNECT_TIMEOUT + LAST_RETRY
            delay = FIRST_RETRY if lasted else min(2 * delay, LAST_RETRY)
            await asyncio.sleep(delay * random.uniform(0.5, 1))

    async def _converse(self) -> str:
        """Returns why there is no session now."""
        settings = self._settings
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT):
                make = partial(
                    PceSession, self._holdings, settings.labels, self._protection, self._announcer
                )
                session = await dial(make, settings.pce, settings.source, settings.protection)
        except OSError as error:
            return why(error, settings.protection)
        try:
            if await session.comes_up():
                log.info("session up with %s", settings.pce)
                systemd.status(f"session up with {settings.pce}")
                self._problem = None
                self._away.clear()
                self._back.set()
                await session.obey()
        finally:
            self._away.set()
            session.close()
        return session.problem

    async def _expire(self) -> None:
        timeout = self._settings.timeout
        while await self._away.wait():
            self._back.clear()
            try:
                async with asyncio.timeout(timeout):  # `wait_for` may swallow a cancellation
                    await self._back.wait()
            except TimeoutError:
                await self._give_up()

    async def _give_up(self) -> None:
        if self._holdings.held:
            log.warning("no PCE for %g s, so all its routes go", self._settings.timeout)
        if self._announcer:
            self._announcer.withdraw()
        try:
            await self._holdings.clear()
        except TableError as error:
            log.error("cannot remove a route: %s", error)
