"""Writes what is booked into FRR's link parameters, but only past a dynamic threshold."""

import asyncio
import logging
import shlex
import socket
from collections.abc import Awaitable, Callable, Sequence
from itertools import accumulate

from pced.agent.table import TableError
from pced.interdomain.summaries.threshold import is_crossed
from pced.lsp.instructions import Announcement

RETRY, TIMEOUT = 5.0, 20.0
_BITS_PER_BYTE = 8

Configure = Callable[[str, Sequence[str]], Awaitable[None]]  # for the interface with an address

log = logging.getLogger(__name__)


class Announcer:
    def __init__(self, factor: float, configure: Configure) -> None:
        self._factor, self._configure = factor, configure
        self._latest: dict[str, Announcement] = {}
        self._told: dict[str, tuple[float, list[float]]] = {}  # capacity, and booked by priority
        self._has_news = asyncio.Event()

    def take(self, announcement: Announcement) -> None:
        self._latest[announcement.address] = announcement
        self._has_news.set()

    def withdraw(self) -> None:
        """The routes have gone, so nothing is booked any more."""
        self._told.clear()
        for each in list(self._latest.values()):
            self.take(each._replace(booked=(0,) * len(each.booked)))

    async def keep_announcing(self) -> None:
        problem = None
        while await self._has_news.wait():
            self._has_news.clear()
            failed = None
            for announcement in list(self._latest.values()):
                try:
                    await self._announce(announcement)
                except TableError as error:
                    failed = f"cannot announce the bookings at {announcement.address}: {error}"
            if failed and failed != problem:
                log.warning("%s", failed)
            if problem := failed:
                await asyncio.sleep(RETRY)
                self._has_news.set()

    async def _announce(self, announcement: Announcement) -> None:
        address, capacity, booked = announcement
        now = [min(capacity, total) for total in accumulate(booked)]
        was, told = self._told.get(address, (None, now))
        pairs = list(zip(told, now, strict=True))
        if was == capacity and not any(is_crossed(*pair, capacity, self._factor) for pair in pairs):
            return
        lines = [
            f"unrsv-bw {priority} {(capacity - new) / _BITS_PER_BYTE:.15g}"
            for priority, (old, new) in enumerate(pairs)
            if was != capacity or old != new
        ]
        await self._configure(address, lines)
        self._told[address] = capacity, now
        log.debug("announced %g bit/s as booked at %s", now[-1], address)


def by_vtysh(command: Sequence[str], say: Callable[[str], None] | None = None) -> Configure:
    """With `say`, the command is only told."""

    async def configure(address: str, lines: Sequence[str]) -> None:
        steps = (
            "configure terminal",
            f"interface {await _interface(address)}",
            "link-params",
            *lines,
        )
        words = [*command, *(word for step in steps for word in ("-c", step))]
        return say(shlex.join(words)) if say else await _run(words)

    return configure


async def _interface(address: str) -> str:
    from pyroute2 import AsyncIPRoute

    async with AsyncIPRoute() as netlink:
        every = [each async for each in await netlink.addr("dump", family=socket.AF_INET)]
    for each in every:
        if each.get("local") == address:
            return socket.if_indextoname(each["index"])
    raise TableError("no interface has this address")


async def _run(words: Sequence[str]) -> None:
    pipes = asyncio.subprocess
    try:
        process = await asyncio.create_subprocess_exec(
            *words, stdin=pipes.DEVNULL, stdout=pipes.PIPE, stderr=pipes.STDOUT
        )
    except OSError as error:
        raise TableError(f"{words[0]}: {error.strerror}; name it with --vtysh") from None
    try:
        async with asyncio.timeout(TIMEOUT):
            output, _ = await process.communicate()
    except TimeoutError:
        raise TableError(f"{words[0]} did not end in {TIMEOUT:g} s") from None
    finally:
        if process.returncode is None:
            process.kill()
    if process.returncode:
        raise TableError(
            f"{words[0]} says: {' '.join(output.decode(errors='replace').split())[:200]}"
        )
