"""Holds flows to their rates: a tc filter on both labels, where packets leave the router."""

import errno
import socket
import struct
from collections.abc import Iterable
from typing import Any, NamedTuple

from pyroute2 import NetlinkError
from pyroute2.netlink import (
    NLA_F_NESTED,
    NLM_F_ACK,
    NLM_F_CREATE,
    NLM_F_DUMP,
    NLM_F_EXCL,
    NLM_F_REQUEST,
    nla,
    nlmsg,
)
from pyroute2.netlink.nlsocket import NetlinkRequest
from pyroute2.netlink.rtnl import RTM_DELTFILTER, RTM_GETTFILTER, RTM_NEWQDISC, RTM_NEWTFILTER

from pced.agent.routes import ETH_P_MPLS

BURST_SECONDS, LEAST_BURST = 0.05, 32_000  # the latter in bytes
_CLSACT, _ITS_HANDLE, _EGRESS = 0xFFFFFFF1, 0xFFFF0000, 0xFFFFFFF3
_FIRST_PREFERENCE = 0xC000  # the agent's is this and its protocol number
_DROP = 2
_TICKS_PER_SECOND = 15_625_000
_LARGEST = 2**32 - 1
_ETHERNET, _CELL_LOG = 1, 3
# struct tc_police: index, action, limit, burst, MTU, the rate, a peak rate, and three counters.
_POLICE = struct.Struct("=IiIIIBB6xI12x12x")


class Key(NamedTuple):
    interface: int
    outer: int
    inner: int


# pyroute2's own tc messages know neither flower's MPLS keys nor rates above 32 bits.
class _Entry(nla):  # type: ignore[misc]
    nla_flags = NLA_F_NESTED
    nla_map = ((1, "DEPTH", "uint8"), (5, "LABEL", "uint32"))


class _Stack(nla):  # type: ignore[misc]
    nla_flags = NLA_F_NESTED
    nla_map = ((1, "ENTRY", "entry"),)
    entry = _Entry


class _Police(nla):  # type: ignore[misc]
    nla_map = ((1, "TBF", "cdata"), (2, "TABLE", "cdata"), (8, "RATE64", "uint64"))


class _Action(nla):  # type: ignore[misc]
    nla_map = ((1, "KIND", "asciiz"), (2, "POLICE", "police"))
    police = _Police


class _Actions(nla):  # type: ignore[misc]
    nla_map = ((1, "FIRST", "action"),)
    action = _Action


class _Flower(nla):  # type: ignore[misc]
    nla_map = ((3, "ACTIONS", "actions"), (8, "TYPE", "be16"), (99, "STACK", "stack"))
    actions, stack = _Actions, _Stack


class _Message(nlmsg):  # type: ignore[misc]
    fields = (
        ("family", "B"),
        ("__pad", "3x"),
        *((name, "I") for name in ("index", "handle", "parent", "info")),
    )
    nla_map = ((1, "KIND", "asciiz"), (2, "OPTIONS", "flower"))
    flower = _Flower


class Policers:
    """Calls raise NetlinkError."""

    def __init__(self, netlink: Any, protocol: int) -> None:
        self._netlink = netlink
        self._info = (_FIRST_PREFERENCE + protocol) << 16 | socket.htons(ETH_P_MPLS)
        self._handles: dict[Key, int] = {}
        self.rates: dict[Key, int] = {}  # bytes a second

    async def read(self, interfaces: Iterable[int]) -> None:
        self._handles, self.rates = {}, {}
        for interface in interfaces:
            for found in await self._ask(RTM_GETTFILTER, NLM_F_DUMP, interface):
                options = found.get_attr("OPTIONS")
                if found["handle"] and options and (stack := options.get_attr("STACK")):
                    labels = [entry.get_attr("LABEL") for entry in stack.get_attrs("ENTRY")]
                    police = options.get_nested("ACTIONS", "FIRST", "POLICE")
                    self._handles[key := Key(interface, *labels)] = found["handle"]
                    self.rates[key] = (
                        police.get_attr("RATE64") or _POLICE.unpack(police.get_attr("TBF"))[-1]
                    )

    async def set(self, key: Key, rate: int) -> None:
        if self.rates.get(key) == rate:
            return
        try:
            hook = {"parent": _CLSACT, "handle": _ITS_HANDLE, "info": 0}
            how = NLM_F_ACK | NLM_F_CREATE | NLM_F_EXCL
            await self._ask(RTM_NEWQDISC, how, key.interface, **hook, attrs=[("KIND", "clsact")])
        except NetlinkError as error:
            if error.code != errno.EEXIST:
                raise
        handle = self._handles.get(key) or 1 + max(self._handles.values(), default=0)
        attrs = [("KIND", "flower"), ("OPTIONS", _options(key, rate))]
        await self._ask(
            RTM_NEWTFILTER, NLM_F_ACK | NLM_F_CREATE, key.interface, handle=handle, attrs=attrs
        )
        self._handles[key], self.rates[key] = handle, rate

    async def remove(self, key: Key) -> None:
        try:
            own = {"handle": self._handles[key], "attrs": [("KIND", "flower")]}
            await self._ask(RTM_DELTFILTER, NLM_F_ACK, key.interface, **own)
        except NetlinkError as error:
            if error.code not in (errno.ENOENT, errno.ENODEV, errno.EINVAL):  # gone with its link
                raise
        del self._handles[key], self.rates[key]

    async def _ask(self, kind: int, how: int, interface: int, **fields: Any) -> list[Any]:
        (message := _Message()).update(
            {"index": interface, "parent": _EGRESS, "info": self._info, **fields}
        )
        request = NetlinkRequest(
            self._netlink, message, parser=self._parse, msg_type=kind, msg_flags=NLM_F_REQUEST | how
        )
        await request.send()
        return [answer async for answer in request.response()]

    def _parse(self, data: bytes, offset: int, length: int) -> Any:
        kind, flags, number = struct.unpack_from("=4xHHI", data, offset)
        if kind != RTM_NEWTFILTER:
            return self._netlink.marshal.parse_one_message(
                kind, flags, number, data, offset, length
            )
        (message := _Message(data, offset=offset)).decode()
        return message


def burst_of(rate: int) -> int:
    return max(LEAST_BURST, round(rate * BURST_SECONDS))


def _options(key: Key, rate: int) -> dict[str, Any]:
    ticks = min(_LARGEST, round(burst_of(rate) / rate * _TICKS_PER_SECOND))
    bucket = _POLICE.pack(0, _DROP, 0, ticks, _LARGEST, _CELL_LOG, _ETHERNET, min(rate, _LARGEST))
    # The kernel demands a table of times, and then computes them itself.
    police = [("TBF", bucket), ("TABLE", bytes(1024)), *[("RATE64", rate)] * (rate > _LARGEST)]
    action = {"attrs": [("KIND", "police"), ("POLICE", {"attrs": police})]}
    labels = enumerate((key.outer, key.inner), 1)
    stack = [("ENTRY", {"attrs": [("DEPTH", depth), ("LABEL", label)]}) for depth, label in labels]
    return {
        "attrs": [
            ("TYPE", ETH_P_MPLS),
            ("STACK", {"attrs": stack}),
            ("ACTIONS", {"attrs": [("FIRST", action)]}),
        ]
    }
