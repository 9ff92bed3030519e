"""An instruction as a Linux route: for pyroute2, from the kernel, and for a person."""

from dataclasses import dataclass
from ipaddress import IPv4Network
from socket import AF_INET
from typing import Any

from pced.lsp.instructions import IMPLICIT_NULL, Instruction, Match

AF_MPLS = 28
ETH_P_MPLS = 0x8847
METRIC = 10  # of a steering route: it beats FRR's 20
LOOPBACK = 1  # the interface's index
NOWHERE = "0.0.0.0"  # the next hop of a route that has lost its own


@dataclass(frozen=True, slots=True)
class Route:
    instruction: Instruction
    protocol: int

    @property
    def _pushed(self) -> int | None:
        return None if self.instruction.label == IMPLICIT_NULL else self.instruction.label

    @property
    def _stack(self) -> list[int]:
        return [label for label in (self._pushed, self.instruction.inner) if label is not None]

    def key(self) -> dict[str, Any]:
        if isinstance(match := self.instruction.match, int):
            return {"family": AF_MPLS, "dst": match, "proto": self.protocol}
        return {"family": AF_INET, "dst": str(match), "priority": METRIC, "proto": self.protocol}

    def arguments(self, interface: int, neighbour: str | None) -> dict[str, Any]:
        arguments, pushed = {**self.key(), "oif": interface}, self._pushed
        more: dict[str, Any]
        if isinstance(self.instruction.match, int):
            # With `gateway`, an MPLS route would silently have no next hop.
            via = {"family": AF_INET, "addr": neighbour} if neighbour else None
            more = {"via": via, "newdst": None if pushed is None else [pushed]}
        else:
            encap = None if pushed is None else {"type": "mpls", "labels": self._stack}
            more = {"gateway": neighbour, "encap": encap}
        return arguments | {key: value for key, value in more.items() if value is not None}

    def command(self, *, remove: bool = False) -> str:
        match, next_hop, pushed = self.instruction.match, self.instruction.next_hop, self._pushed
        if isinstance(match, int):
            ip, key = "ip -M route", f"{match} proto {self.protocol}"
            swap = "" if pushed is None else f"as {pushed} "
            action = f"{swap}via inet {next_hop}" if next_hop else "dev lo"
        else:
            ip, key = "ip route", f"{match} proto {self.protocol} metric {METRIC}"
            stack = "/".join(map(str, self._stack))
            action = ("" if pushed is None else f"encap mpls {stack} ") + f"via {next_hop}"
            if rate := self.instruction.rate:
                action += f"  # and a tc filter holds these labels to {8 * rate} bit/s"
        return f"{ip} del {key}" if remove else f"{ip} replace {key} {action}"


def match_of(message: Any) -> Match:
    if message["family"] == AF_MPLS:
        return int(message.get("dst")[0]["label"])
    return IPv4Network((message.get("dst") or "0.0.0.0", message["dst_len"]))


def instruction_of(message: Any, own_address: str | None) -> Instruction:
    """`own_address` stands for the next hop of a route that names only its interface."""
    match = match_of(message)
    if isinstance(match, int):
        if message.get("oif") == LOOPBACK:
            return Instruction(match)
        labels, next_hop = message.get("newdst"), (message.get("via") or {}).get("addr")
    else:
        encap = message.get("encap")
        labels, next_hop = encap and encap.get_attr("MPLS_IPTUNNEL_DST"), message.get("gateway")
    label = labels[0]["label"] if labels else IMPLICIT_NULL
    inner = labels[1]["label"] if labels and labels[1:] and not isinstance(match, int) else None
    return Instruction(match, label, next_hop or own_address or NOWHERE, inner)
