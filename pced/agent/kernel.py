"""The Linux routing tables, through pyroute2."""

import asyncio
import errno
import logging
import os
import socket
from collections.abc import AsyncIterator, Collection, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import replace
from ipaddress import IPv4Interface
from typing import Any

from pyroute2 import AsyncIPRoute, NetlinkError

from pced.agent.lookups import MAIN_TABLE, Lookups
from pced.agent.next_hops import Attachment, way_to
from pced.agent.policers import Key, Policers
from pced.agent.routes import AF_MPLS, LOOPBACK, METRIC, NOWHERE, Route, instruction_of, match_of
from pced.agent.settings import Settings
from pced.agent.sysctls import MODULES, Sysctls
from pced.agent.table import TableError
from pced.lsp.instructions import Instruction, Match

CHECK_PERIOD = 30.0  # for routes that somebody has deleted
_LINK_AND_ADDRESS_NEWS = 0x1 | 0x10
_POINT_TO_POINT = 0x10
_SETTLING = 0.02
_MENDS = {
    errno.EPERM: "; the agent needs CAP_NET_ADMIN",
    errno.EOPNOTSUPP: f"; run '{MODULES}'",
    errno.EEXIST: "; another program has this route",
    errno.ENOENT: "; flows need 'modprobe -a sch_ingress cls_flower act_police'",
}

log = logging.getLogger(__name__)


class KernelTable:
    def __init__(self, settings: Settings, netlink: Any, news: socket.socket) -> None:
        self._settings = settings
        self._netlink = netlink
        self._lookups = Lookups(netlink)
        self._policers = Policers(netlink, settings.protocol)
        self._policed: dict[Match, Key] = {}  # the prefixes of a flow share a policer
        self._turn = asyncio.Lock()  # for those two
        self._news = news
        self._sysctls = Sysctls(settings.labels, settings.interfaces)
        self._attachments: list[Attachment] = []
        self._ours: set[object] = set()  # the matches, when last read or written

    def prepare(self) -> None:
        self._sysctls.prepare()
        for warning in self._sysctls.warnings():
            log.warning("%s", warning)

    async def read(self) -> list[Instruction]:
        self._sysctls.prepare()
        with _explained():
            await self._read_addresses()
            messages = await self._lookups.of_protocol(self._settings.protocol)
            ours = [(each, self._instruction_of(each)) for each in messages if self._is_ours(each)]
            async with self._turn:
                found = await self._with_rates([(each.get("oif"), own) for each, own in ours])
        self._ours = {instruction.match for instruction in found}
        return found

    async def install(self, instruction: Instruction) -> None:
        route, match = Route(instruction, self._settings.protocol), instruction.match
        with _explained():
            interface, neighbour = await self._way(instruction)
            verb = "replace" if await self._is_there(match) else "add"
            async with self._policing(match, _key(interface, instruction), instruction.rate):
                await self._netlink.route(verb, **route.arguments(interface, neighbour))
        self._ours.add(match)

    async def remove(self, instruction: Instruction) -> None:
        route, match = Route(instruction, self._settings.protocol), instruction.match
        with _explained():
            async with self._policing(match, None, None):
                with _explained(unless=errno.ESRCH):
                    # The kernel checks the protocol of a deleted prefix, but not of a label.
                    if not isinstance(match, int) or self._is_ours(await self._lookups.best(match)):
                        await self._netlink.route("del", **route.key())
        self._ours.discard(match)

    async def disturbed(self) -> None:
        """A link that goes down takes its routes along, and the kernel does not say so."""
        with suppress(OSError):  # a timeout, or more news than the socket holds
            async with asyncio.timeout(CHECK_PERIOD):
                await asyncio.get_running_loop().sock_recv(self._news, 1)
        await asyncio.sleep(_SETTLING)
        with suppress(OSError):
            while self._news.recv(1):
                pass

    @asynccontextmanager
    async def _policing(
        self, match: Match, key: Key | None, rate: int | None
    ) -> AsyncIterator[None]:
        """The new policer is there before the route changes, and the old one until it has."""
        async with self._turn:
            old = self._policed.get(match)
            try:
                if key and rate:
                    await self._policers.set(key, rate)
                yield
                self._policed.pop(match, None)
                self._policed.update({match: key} if key and rate else {})
            finally:
                await self._drop_idle_policers({old, key})

    async def _with_rates(self, routes: list[tuple[int, Instruction]]) -> list[Instruction]:
        with suppress(NetlinkError):  # a kernel without tc has no policers
            await self._policers.read({each.interface for each in self._attachments})
        keys = {own.match: key for interface, own in routes if (key := _key(interface, own))}
        # What was installed while the routes were being read is newer than they are.
        self._policed = keys | self._policed
        await self._drop_idle_policers(set(self._policers.rates))
        rates = {match: self._policers.rates.get(key) for match, key in keys.items()}
        return [replace(own, rate=rates.get(own.match)) for _, own in routes]

    async def _drop_idle_policers(self, keys: Collection[Key | None]) -> None:
        if known := self._policers.rates.keys() & keys:
            for key in known - set(self._policed.values()):
                await self._policers.remove(key)

    async def _way(self, instruction: Instruction) -> tuple[int, str | None]:
        if instruction.next_hop is None:
            return LOOPBACK, None
        with suppress(TableError):
            return way_to(instruction.next_hop, self._attachments)
        await self._read_addresses()
        return way_to(instruction.next_hop, self._attachments)

    async def _read_addresses(self) -> None:
        links = await self._netlink.link("dump")
        tunnels = {link["index"] async for link in links if link["flags"] & _POINT_TO_POINT}
        self._attachments = [
            Attachment(
                each["index"],
                each.get("local"),
                IPv4Interface((each.get("address"), each["prefixlen"])),
                each["index"] in tunnels,
            )
            async for each in await self._netlink.addr("dump", family=socket.AF_INET)
            if each["index"] != LOOPBACK
        ]

    def _instruction_of(self, message: Any) -> Instruction:
        interface = message.get("oif")
        own = next((each.local for each in self._attachments if each.interface == interface), None)
        instruction = instruction_of(message, own)
        with suppress(TableError):
            # A label keeps its interface when the next hop has moved to another.
            if (hop := instruction.next_hop) and way_to(hop, self._attachments)[0] != interface:
                return replace(instruction, next_hop=NOWHERE)
        return instruction

    async def _is_there(self, match: Match) -> bool:
        """Refuses another's: a replacement would ignore its owner, and a lower metric would win."""
        found = await self._lookups.best(match)
        if match in self._ours and not self._is_ours(found):
            found = await self._lookups.best(match, thorough=True)
        if found is None or (found.get("priority") or 0) > METRIC:
            return False
        if not self._is_ours(found):
            raise TableError(f"protocol {found['proto']} has a route for {match}")
        return True

    def _is_ours(self, message: Any) -> bool:
        if message is None or message["proto"] != self._settings.protocol:
            return False
        if message["family"] == AF_MPLS:
            return match_of(message) in self._settings.labels
        return bool(message.get("priority") == METRIC and message["table"] == MAIN_TABLE)


def _key(interface: int, instruction: Instruction) -> Key | None:
    outer, _, inner = instruction.way
    return None if outer is None or inner is None else Key(interface, outer, inner)


@asynccontextmanager
async def kernel_table(settings: Settings) -> AsyncIterator[KernelTable]:
    """Raises TableError if this kernel, or this process, cannot forward labels."""
    with (
        socket.socket(socket.AF_UNIX) as lock,
        socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as news,
    ):
        try:
            lock.bind(f"\0pced-agent-{settings.protocol}")  # one name in each network namespace
        except OSError:
            raise TableError(
                f"another agent here has protocol {settings.protocol}; stop it, "
                "or give this one its own --protocol and --labels"
            ) from None
        news.bind((0, _LINK_AND_ADDRESS_NEWS))
        news.setblocking(False)
        async with AsyncIPRoute(strict_check=True) as netlink:
            table = KernelTable(settings, netlink, news)
            table.prepare()
            yield table


@contextmanager
def _explained(unless: int | None = None) -> Iterator[None]:
    try:
        yield
    except NetlinkError as error:
        if error.code != unless:
            raise TableError(os.strerror(error.code) + _MENDS.get(error.code, "")) from None
    except OSError as error:
        raise TableError(str(error)) from None
