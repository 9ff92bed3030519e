"""Asks the kernel about routes, without decoding the whole of a table that may be huge."""

import errno
import struct
from collections.abc import Callable
from ipaddress import IPv4Network
from socket import AF_INET
from typing import Any

from pyroute2 import NetlinkError
from pyroute2.netlink import NLM_F_ACK, NLM_F_DUMP, NLM_F_REQUEST, nlmsg
from pyroute2.netlink.nlsocket import NetlinkRequest
from pyroute2.netlink.rtnl import RTM_GETROUTE, RTM_NEWROUTE
from pyroute2.netlink.rtnl.rtmsg import rtmsg_base

from pced.agent.routes import AF_MPLS, match_of
from pced.lsp.instructions import Match

MAIN_TABLE = 254
_THE_ROUTE_AND_ITS_TABLE = 0x2000 | 0x1000  # RTM_F_FIB_MATCH, RTM_F_LOOKUP_TABLE
_UNICAST = 1
_HEAD = struct.Struct("=4xHHI4xxB")  # type, flags, sequence number and prefix length


class _Question(rtmsg_base, nlmsg):  # type: ignore[misc]
    """pyroute2's `rtmsg` forces fields on MPLS that a strict kernel refuses in a question."""


class Lookups:
    """The socket must have strict checking, or the kernel ignores a dump's filters."""

    def __init__(self, netlink: Any) -> None:
        self._netlink = netlink

    async def of_protocol(self, protocol: int) -> list[Any]:
        return [
            *await self._ask(NLM_F_DUMP, family=AF_MPLS, proto=protocol),
            *await self._ask(NLM_F_DUMP, family=AF_INET, proto=protocol, table=MAIN_TABLE),
        ]

    async def best(self, match: Match, *, thorough: bool = False) -> Any:
        """The route for exactly this match, or None. Unless thorough, a dead one may be missed."""
        if isinstance(match, int):
            return await self._used(AF_MPLS, [{"label": match, "bos": 1}], dst_len=20)
        if thorough:
            return await self._search(match)
        address = str(match[match.num_addresses // 2])
        try:
            used = await self._used(AF_INET, address, dst_len=32, flags=_THE_ROUTE_AND_ITS_TABLE)
        except NetlinkError:  # a blackhole or the like, which does not say its prefix
            return await self._search(match)
        if used is None:
            return None
        is_plain = used["table"] == MAIN_TABLE and used["type"] == _UNICAST
        if not is_plain or used["dst_len"] > match.prefixlen:  # it may hide the one in question
            return await self._search(match)
        return used if match_of(used) == match else None

    async def _used(self, family: int, destination: object, **fields: Any) -> Any:
        attrs = [("RTA_DST", destination)]
        try:
            return (await self._ask(NLM_F_ACK, family=family, attrs=attrs, **fields))[0]
        except NetlinkError as error:
            if error.code != errno.ENETUNREACH:
                raise
            return None

    async def _search(self, prefix: IPv4Network) -> Any:
        address = prefix.network_address.packed if prefix.prefixlen else b""

        def parse_likely(data: bytes, offset: int, length: int) -> Any:
            kind, flags, number, prefix_length = _HEAD.unpack_from(data, offset)
            if kind == RTM_NEWROUTE and (
                prefix_length != prefix.prefixlen or address not in data[offset : offset + length]
            ):
                return None
            parse = self._netlink.marshal.parse_one_message
            return parse(kind, flags, number, data, offset, length)

        likely = await self._ask(NLM_F_DUMP, parse_likely, family=AF_INET, table=MAIN_TABLE)
        exact = (each for each in likely if match_of(each) == prefix)
        return min(exact, key=lambda each: each.get("priority") or 0, default=None)

    async def _ask(
        self, how: int, parser: Callable[[bytes, int, int], Any] | None = None, **fields: object
    ) -> list[Any]:
        (question := _Question()).update(fields)
        flags = NLM_F_REQUEST | how
        request = NetlinkRequest(
            self._netlink, question, parser=parser, msg_type=RTM_GETROUTE, msg_flags=flags
        )
        await request.send()
        return [answer async for answer in request.response()]
