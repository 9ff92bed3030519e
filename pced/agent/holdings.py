"""The instructions that an agent has taken, which it keeps in its table."""

import asyncio
import logging
from contextlib import suppress

from pced.agent.table import Table, TableError
from pced.lsp.instructions import Instruction, Match

log = logging.getLogger(__name__)


class Holdings:
    """Changes happen in the order of the calls. They raise TableError."""

    def __init__(self, table: Table) -> None:
        self.held: dict[Match, Instruction] = {}
        self._table = table
        self._turn = asyncio.Lock()
        self._missing: set[Match] = set()

    async def take_over(self) -> None:
        """The table is the agent's only memory."""
        self.held = {each.match: each for each in await self._table.read()}

    async def all(self) -> list[Instruction]:
        async with self._turn:
            return list(self.held.values())

    async def install(self, instruction: Instruction) -> None:
        async with self._turn:
            await self._table.install(instruction)
            self.held[instruction.match] = instruction

    async def remove(self, match: Match) -> bool:
        """Whether it was held."""
        async with self._turn:
            if match not in self.held:
                return False
            await self._table.remove(self.held[match])
            del self.held[match]
            return True

    async def clear(self) -> None:
        """Prefixes first, so that no packet is steered into a hole."""
        async with self._turn:  # throughout, or a new session would report what is about to go
            for match in sorted(self.held, key=lambda match: isinstance(match, int)):
                await self._table.remove(self.held[match])
                del self.held[match]

    async def keep_in_line(self) -> None:
        while True:
            await self._table.disturbed()
            try:
                async with self._turn:
                    await self._reconcile()
            except TableError as error:
                log.warning("cannot check the routes: %s", error)

    async def _reconcile(self) -> None:
        there = {each.match: each for each in await self._table.read()}
        for match in there.keys() - self.held.keys():
            with suppress(TableError):
                await self._table.remove(there[match])
        missing, self._missing = self._missing, set()
        for match, instruction in self.held.items():
            try:
                if there.get(match) != instruction:
                    await self._table.install(instruction)
                if match not in there:
                    log.info("put back '%s'", instruction)
            except TableError as error:
                self._missing.add(match)
                if match not in missing:
                    log.warning("cannot put back '%s' yet: %s", instruction, error)
