"""What LSAs say, as plain immutable values.

Addresses are dotted quads. Units are the wire's: bytes per second, microseconds and LOSS_UNITs.
None means that the LSA does not state the value.
"""

from dataclasses import dataclass
from ipaddress import IPv4Network


@dataclass(frozen=True, slots=True)
class RouterLink:
    """A link to a router or to a transit network."""

    link_type: int
    link_id: str
    link_data: str
    metric: int


@dataclass(frozen=True, slots=True)
class StubNetwork:
    prefix: IPv4Network
    metric: int


@dataclass(frozen=True, slots=True)
class RouterBody:
    flags: int
    links: tuple[RouterLink, ...]
    stubs: tuple[StubNetwork, ...]


@dataclass(frozen=True, slots=True)
class NetworkBody:
    prefix: IPv4Network
    routers: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class TeLink:
    link_type: int | None = None
    link_id: str | None = None
    local_addresses: tuple[str, ...] = ()
    remote_addresses: tuple[str, ...] = ()
    local_identifier: int | None = None
    remote_identifier: int | None = None
    te_metric: int | None = None
    max_bandwidth: float | None = None
    max_reservable_bandwidth: float | None = None
    unreserved_bandwidth: tuple[float, ...] | None = None  # by priority, 0 to 7
    residual_bandwidth: float | None = None
    available_bandwidth: float | None = None
    utilized_bandwidth: float | None = None
    admin_groups: int | None = None  # bit n is group n, extended groups included
    srlgs: frozenset[int] | None = None
    delay: int | None = None
    min_delay: int | None = None
    max_delay: int | None = None
    delay_variation: int | None = None
    loss: int | None = None
    remote_as: int | None = None
    remote_asbr: str | None = None


@dataclass(frozen=True, slots=True)
class TeBody:
    router_address: str | None
    links: tuple[TeLink, ...]


@dataclass(frozen=True, slots=True)
class InterAsTeBody:
    links: tuple[TeLink, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class RouterInformationBody:
    capabilities: int | None = None  # the first 32 informational bits
    hostname: str | None = None
    sr_algorithms: tuple[int, ...] = ()
    srgb: tuple[range, ...] = ()
    srlb: tuple[range, ...] = ()
    srms_preference: int | None = None
    msds: tuple[tuple[int, int], ...] = ()  # type and depth


@dataclass(frozen=True, slots=True, kw_only=True)
class PrefixSid:
    flags: int
    mt_id: int
    algorithm: int
    label: int | None  # either this or the index
    index: int | None


@dataclass(frozen=True, slots=True, kw_only=True)
class ExtendedPrefix:
    prefix: IPv4Network
    route_type: int
    flags: int
    sids: tuple[PrefixSid, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class ExtendedPrefixRange:
    first: IPv4Network
    size: int
    flags: int
    sids: tuple[PrefixSid, ...]


@dataclass(frozen=True, slots=True)
class ExtendedPrefixBody:
    prefixes: tuple[ExtendedPrefix, ...]
    ranges: tuple[ExtendedPrefixRange, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class AdjSid:
    flags: int
    mt_id: int
    weight: int
    neighbour: str | None  # the router ID in a LAN Adj-SID
    label: int | None  # either this or the index
    index: int | None


@dataclass(frozen=True, slots=True, kw_only=True)
class ExtendedLink:
    link_type: int
    link_id: str
    link_data: str
    sids: tuple[AdjSid, ...]


@dataclass(frozen=True, slots=True)
class ExtendedLinkBody:
    links: tuple[ExtendedLink, ...]


Body = (
    RouterBody
    | NetworkBody
    | TeBody
    | InterAsTeBody
    | RouterInformationBody
    | ExtendedPrefixBody
    | ExtendedLinkBody
)
