"""What each router should hold, and the agents that see to it."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Collection, Iterable

from pced.lsp.errors import SetupError, Unconfirmed
from pced.lsp.instructions import Instruction, Match
from pced.lsp.model import Placed, Segment
from pced.lsp.ports import Agent

RETRY = 2.0

log = logging.getLogger(__name__)


class Forwarding:
    """An agent that was away is brought in line when it is back, so nothing waits for it."""

    def __init__(self) -> None:
        self.wanted: defaultdict[str, dict[Match, Instruction]] = defaultdict(dict)  # by router
        self.agents: dict[str, Agent] = {}
        self.silent: defaultdict[str, set[int]] = defaultdict(set)  # paths that lose their probes
        self._lacking: defaultdict[str, set[Instruction]] = defaultdict(set)

    def restore(self, instructions: Iterable[Placed]) -> None:
        for router, instruction in instructions:
            self.wanted[router][instruction.match] = instruction

    async def install(self, router: str, instruction: Instruction) -> None:
        """After Unconfirmed it stays wanted, as the router may have it."""
        if (agent := self.agents.get(router)) is None:
            raise SetupError(f"router {router} has no agent connected")
        table = self.wanted[router]
        before, table[instruction.match] = table.get(instruction.match), instruction
        try:
            await agent.install(instruction)
        except Unconfirmed as error:
            raise Unconfirmed(f"the agent of {router} did not confirm: {error}") from None
        except SetupError as error:
            table.pop(instruction.match, None)
            self.restore([(router, before)] if before else [])
            raise SetupError(f"the agent of {router} refused '{instruction}': {error}") from None

    async def remove(self, instructions: Iterable[Placed]) -> None:
        """Those that no later instruction has replaced."""
        removals = []
        for router, instruction in instructions:
            if self.wanted[router].get(instruction.match) is instruction:
                del self.wanted[router][instruction.match]
                removals.append(self._remove(router, instruction))
        await asyncio.gather(*removals)

    async def complete(self, router: str, held: Collection[Instruction]) -> None:
        """Send an agent what it lacks: labels first, then the routes that lead into them."""
        lacking = set(self.wanted[router].values()).difference(held)
        self._lacking[router] = set()
        await self._repeat_all(router, lacking)

    async def insist(self, router: str) -> None:
        """On what its agent could not take then: an interface may have been down."""
        agent = self.agents.get(router)
        while self._lacking[router] and agent and self.agents.get(router) is agent:
            await asyncio.sleep(RETRY)
            await self._repeat_all(router, set(self._lacking[router]))

    def lacks(self, instructions: Iterable[Placed]) -> bool:
        """Whether an agent that came back could not take one of them."""
        return any(each in self._lacking.get(router, ()) for router, each in instructions)

    def is_silent(self, segment: Segment) -> bool:
        return segment.label in self.silent.get(segment.path.start, ())

    async def clean(self, router: str, held: Collection[Instruction]) -> None:
        await asyncio.gather(*(self._remove(router, instruction) for instruction in held))

    async def _repeat_all(self, router: str, instructions: Collection[Instruction]) -> None:
        for kind in True, False:
            some = (each for each in instructions if isinstance(each.match, int) is kind)
            await asyncio.gather(*(self._repeat(router, each) for each in some))

    async def _repeat(self, router: str, instruction: Instruction) -> None:
        agent, lacking = self.agents.get(router), self._lacking[router]
        try:
            if agent is not None and self.wanted[router].get(instruction.match) == instruction:
                await agent.install(instruction)
            lacking.discard(instruction)
        except SetupError as error:
            if instruction not in lacking:
                log.warning("the agent of %s lacks '%s': %s", router, instruction, error)
            lacking.add(instruction)

    async def _remove(self, router: str, instruction: Instruction) -> None:
        agent = self.agents.get(router)
        if agent is not None and instruction.match not in self.wanted[router]:
            try:
                await agent.remove(instruction)
            except SetupError as error:
                log.warning("the agent of %s may still have '%s': %s", router, instruction, error)
