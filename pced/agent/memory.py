"""Tables that touch no kernel."""

import asyncio
from collections.abc import Callable

from pced.agent.routes import Route
from pced.lsp.instructions import Instruction, Match


class MemoryTable:
    def __init__(self) -> None:
        self.instructions: dict[Match, Instruction] = {}
        self.disturbance = asyncio.Event()

    async def read(self) -> list[Instruction]:
        return list(self.instructions.values())

    async def install(self, instruction: Instruction) -> None:
        self.instructions[instruction.match] = instruction

    async def remove(self, instruction: Instruction) -> None:
        self.instructions.pop(instruction.match, None)

    async def disturbed(self) -> None:
        await self.disturbance.wait()
        self.disturbance.clear()


class PrintedTable(MemoryTable):
    """Says each change as the command of iproute2 that would make it."""

    def __init__(self, protocol: int, say: Callable[[str], None]) -> None:
        super().__init__()
        self._protocol = protocol
        self._say = say

    async def install(self, instruction: Instruction) -> None:
        await super().install(instruction)
        self._say(Route(instruction, self._protocol).command())

    async def remove(self, instruction: Instruction) -> None:
        await super().remove(instruction)
        self._say(Route(instruction, self._protocol).command(remove=True))
