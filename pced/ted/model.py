"""Routers and links as the sources state them.

Router IDs, addresses and areas are dotted quads. Bandwidth is in bit/s, delay and jitter in
microseconds, loss in percent. None means that no source stated the value, which lets a later
source fill in what an earlier one lacks.
"""

import math
from dataclasses import dataclass, fields
from ipaddress import IPv4Network
from typing import NamedTuple

DEFAULT_IGP_METRIC = 1
DEFAULT_SRGB = (range(16000, 24000),)
MAX_LABEL = 2**20 - 1
PRIORITIES = 8
MAX_CHANNELS = 1024


class Domain(NamedTuple):
    """An autonomous system, or one OSPF area of it."""

    asn: int
    area: str | None = None

    def __str__(self) -> str:
        return f"AS{self.asn}" if self.area is None else f"AS{self.asn}/{self.area}"

    def overlaps(self, other: "Domain") -> bool:
        """An AS overlaps itself and each of its areas."""
        return self.asn == other.asn and (
            self.area is None or other.area is None or self.area == other.area
        )


@dataclass(frozen=True, slots=True)
class Node:
    id: str
    name: str | None = None
    # Empty: the domain of the daemon that reads it. Several: an area border router.
    domains: tuple[Domain, ...] = ()
    # OSPF says that a router borders other areas, but not which ones.
    area_border: bool = False
    addresses: tuple[str, ...] = ()  # its own, beside the ID and those on its links
    prefixes: tuple[IPv4Network, ...] = ()
    sid: int | None = None  # the node SID, as an index into the SRGB
    srgb: tuple[range, ...] | None = None
    msd: int | None = None

    @property
    def forwards_labels(self) -> bool:
        return self.sid is not None or bool(self.srgb)

    def label_for(self, sid: int) -> int | None:
        """The label under which this router knows a SID index, if its SRGB reaches so far."""
        for block in self.srgb or DEFAULT_SRGB:
            if sid < len(block):
                return block[sid]
            sid -= len(block)
        return None

    def sid_for(self, label: int) -> int | None:
        """The SID index that a label stands for at this router."""
        before = 0
        for block in self.srgb or DEFAULT_SRGB:
            if label in block:
                return before + block.index(label)
            before += len(block)
        return None


@dataclass(frozen=True, slots=True)
class Link:
    """One direction of a link. A LAN is a link from each of its routers to each other one."""

    source: str
    target: str
    source_address: str | None = None
    target_address: str | None = None
    source_interface: int | None = None  # the identifiers of an unnumbered link (RFC 4203)
    target_interface: int | None = None
    # Tells apart parallel links that nothing above does. Both directions have the same one.
    ordinal: int = 0
    area: str | None = None
    lan: str | None = None  # the name that all the links of one LAN share
    igp_metric: int | None = None
    te_metric: int | None = None
    delay: int | None = None
    jitter: int | None = None
    loss: float | None = None
    bandwidth: float | None = None
    reservable: float | None = None
    unreserved: tuple[float, ...] | None = None  # by priority, 0 to 7
    admin_groups: int | None = None
    srlgs: frozenset[int] | None = None
    adj_sid: int | None = None  # a label
    low_limit: float | None = None  # what the LSPs of each class may take
    high_limit: float | None = None
    channels: int | None = None  # wavelengths, numbered from 0

    @property
    def channel(self) -> int | None:
        """The one that a lightpath takes on it."""
        return None

    @property
    def identity(self) -> tuple[str, str, str | None, int | None, int]:
        """What stays the same from one snapshot to the next, whatever the metrics do."""
        return self.source, self.target, self.source_address, self.source_interface, self.ordinal

    @property
    def igp_cost(self) -> int:
        return DEFAULT_IGP_METRIC if self.igp_metric is None else self.igp_metric

    @property
    def te_cost(self) -> int:
        return self.igp_cost if self.te_metric is None else self.te_metric

    @property
    def capacity(self) -> float | None:
        """What all LSPs together may take."""
        return self.bandwidth if self.reservable is None else self.reservable

    def available(self, priority: int) -> float:
        """The bandwidth that an LSP of this setup priority may take; unlimited if unstated."""
        if self.unreserved is not None:
            return self.unreserved[priority]
        if self.reservable is not None:
            return self.reservable
        return math.inf if self.bandwidth is None else self.bandwidth


@dataclass(frozen=True, slots=True)
class _LitLink(Link):
    channel: int = 0


def lit(link: Link, channel: int | None) -> Link:
    """The link as part of a lightpath."""
    if channel is None:
        return link
    values = {field.name: getattr(link, field.name) for field in fields(Link)}
    return _LitLink(**values, channel=channel)


@dataclass(frozen=True, slots=True)
class Topology:
    """What one source knows, or several merged."""

    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    notes: tuple[str, ...] = ()  # for the operator: which defaults filled the gaps
    warnings: tuple[str, ...] = ()  # for the operator: what was damaged or skipped
