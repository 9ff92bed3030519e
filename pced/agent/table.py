"""Where an agent puts its instructions."""

from typing import Protocol

from pced.lsp.instructions import Instruction


class TableError(Exception):
    """Its text is for the operator."""


class Table(Protocol):
    """Shows and changes only what is the agent's own. Calls raise TableError."""

    async def read(self) -> list[Instruction]: ...

    async def install(self, instruction: Instruction) -> None: ...

    async def remove(self, instruction: Instruction) -> None: ...

    async def disturbed(self) -> None:
        """Returns when something may have gone from it."""
