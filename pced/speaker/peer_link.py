"""Keeps a session with one configured peer or with the parent, dialling again with back-off."""

import asyncio
import logging
import random
from collections.abc import Callable
from typing import Generic, TypeVar

from pced.config.sessions import ParentConfig, PeerConfig
from pced.speaker.conversation import Conversation
from pced.speaker.sockets import Protection, dial, why

FIRST_RETRY = 0.2
LAST_RETRY = 10.0
CONNECT_TIMEOUT = 5.0

Far = TypeVar("Far", PeerConfig, ParentConfig)

log = logging.getLogger(__name__)


class PeerLink(Generic[Far]):
    def __init__(
        self,
        peer: Far,
        source: str,
        protection: Protection,
        current: Callable[[str], Conversation | None],
        new_conversation: Callable[[], Conversation],
    ) -> None:
        self.peer: Far = peer
        self.protection = protection
        self.problem: str | None = None  # why the last attempt or session ended
        self._source = source
        self._current = current
        self._new_conversation = new_conversation
        self._task = asyncio.create_task(self._keep_up())

    @property
    def conversation(self) -> Conversation | None:
        """The session that is up, whichever side dialled."""
        return self._current(self.peer.address.host)

    def close(self) -> None:
        self._task.cancel()

    async def _keep_up(self) -> None:
        loop = asyncio.get_running_loop()
        delay = FIRST_RETRY
        while True:
            if conversation := self.conversation or await self._dial():
                await conversation.closed.wait()
                since = conversation.up_since
                if since is not None and loop.time() - since > delay:
                    delay = FIRST_RETRY
            # The jitter parts two PCEs that would go on dialling at the same moment.
            await asyncio.sleep(delay * random.uniform(0.5, 1))
            delay = min(2 * delay, LAST_RETRY)

    async def _dial(self) -> Conversation | None:
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT):
                conversation = await dial(
                    self._new_conversation, self.peer.address, self._source, self.protection
                )
        except OSError as error:
            problem = why(error, self.protection)
            if problem != self.problem and self.conversation is None:
                role = "peer" if isinstance(self.peer, PeerConfig) else "parent"
                log.info("cannot reach %s %s: %s; trying on", role, self.peer.address, problem)
            self.problem = problem
            return None
        return conversation
