"""pced's own messages, objects and TLVs, in the experimental ranges of RFC 8356.

docs/extensions.md specifies them byte by byte. Readers raise ValueError on damaged ones.
"""

import random
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from socket import inet_aton, inet_ntoa

import pcep
from pced.interdomain.settings import Granularity, Strategy
from pced.paths.path import NoPath
from pced.speaker.layouts import (
    ADDRESS,
    DOMAIN,
    NOBODY,
    cause_bits,
    causes_in,
    number_of,
    numbered,
    optional_domain,
    pack_domain,
    records,
    take,
    unpack_domains,
)
from pced.ted.model import Domain

REACHABILITY_MESSAGE = 252
NOTICE_MESSAGE = 253
BOOKINGS_MESSAGE = 254
NONLINEAR_LENGTH = 32768  # an objective function, from the range for private use
_MESSAGE_NAMES = {
    REACHABILITY_MESSAGE: "Reachability",
    NOTICE_MESSAGE: "Notice",
    BOOKINGS_MESSAGE: "Bookings",
}


class ObjectClass(IntEnum):
    ADVERT = 248
    REVERSE_METRIC = 249
    EXPLORATION = 250
    STRATEGY = 251
    BOOKINGS = 252


class TlvType(IntEnum):
    DPV = 65510
    ABSTRACTION = 65511
    K = 65512
    FLOW = 65513
    PROTECTION = 65514
    TERMS = 65515
    LOAD = 65516
    INNER_LABELS = 65517
    UNDELEGATED = 65518
    OFFER = 65520
    DOMAINS = 65521
    NOT_OPTIMAL = 65522
    HOP_NOTE = 65523
    CAUSES = 65524
    PREFIXES = 65525
    NEIGHBOURS = 65526
    ALIASES = 65527
    OPTIONS = 65528
    STEERING = 65529
    FOR_LSP = 65530
    PROBLEM = 65531
    REQUEST_ID = 65532


class Feature(IntFlag):
    DETAILS = 1
    REACHABILITY = 2
    EXPLORATION = 4
    STITCHING = 8
    STEERING = 16
    REQUEST_ID = 32
    ERRANDS = 64
    HIERARCHY = 128
    ANNOUNCING = 256


_ID_BYTES = 12
_FLAGS = struct.Struct("!I")
_CAUSES = struct.Struct("!Q")
_HOP_NOTE = struct.Struct("!HH4s")
_REVERSE_METRIC = struct.Struct("!3xBf")
_FOR_LSP = struct.Struct("!12s3xB")
_OPTIONS = struct.Struct("!BBBB")


@dataclass(frozen=True, slots=True)
class Offer:
    """In an Open: what the speaker understands and, from a PCE, which domain it serves."""

    features: Feature = Feature(0)  # noqa: RUF009 (immutable)
    domain: Domain | None = None

    def to_tlv(self) -> pcep.Tlv:
        domain = pack_domain(self.domain) if self.domain else b""
        return pcep.OpaqueTlv(TlvType.OFFER, _FLAGS.pack(self.features) + domain)

    @classmethod
    def from_bytes(cls, value: bytes) -> "Offer":
        (features,), rest = take(_FLAGS, value)
        return cls(Feature(features & sum(Feature)), optional_domain(rest))


@dataclass(frozen=True, slots=True)
class HopNote:
    """What the PCE knows of a place on the path, for a person to read. Position 0 is the start."""

    position: int
    router: str | None = None
    domain: Domain | None = None
    name: str | None = None
    path: int = 0  # which of a reply's paths

    def to_tlv(self) -> pcep.Tlv:
        head = _HOP_NOTE.pack(self.position, self.path, inet_aton(self.router or NOBODY))
        name = (self.name or "").encode(errors="replace")[:64]
        return pcep.OpaqueTlv(TlvType.HOP_NOTE, head + pack_domain(self.domain) + name)

    @classmethod
    def from_bytes(cls, value: bytes) -> "HopNote":
        (position, path, packed), rest = take(_HOP_NOTE, value)
        router, domain = inet_ntoa(packed), optional_domain(rest[: DOMAIN.size])
        return cls(
            position,
            None if router == NOBODY else router,
            domain,
            rest[DOMAIN.size :].decode(errors="replace") or None,
            path,
        )


@dataclass(frozen=True, slots=True)
class Options:
    """In a request's RP: how to compute it. What is left out is the PCE's choice."""

    strategy: Strategy | None = None
    granularity: Granularity | None = None
    explain: bool = False
    count: int = 1

    def to_tlv(self) -> pcep.Tlv:
        choices = (1 + number_of(c) if c else 0 for c in (self.strategy, self.granularity))
        return pcep.OpaqueTlv(TlvType.OPTIONS, _OPTIONS.pack(self.explain, *choices, self.count))

    @classmethod
    def from_bytes(cls, value: bytes) -> "Options":
        (flags, strategy, granularity, count), _ = take(_OPTIONS, value)
        return cls(
            numbered(Strategy, strategy - 1) if strategy else None,
            numbered(Granularity, granularity - 1) if granularity else None,
            bool(flags & 1),
            max(count, 1),
        )


@dataclass(frozen=True, slots=True)
class ForLsp:
    """In a request to a peer, or an order for a segment: the LSP that it is for."""

    lsp: str  # in hex
    labelled: bool
    fixed: bool = False
    holds: bool = False

    def to_tlv(self) -> pcep.Tlv:
        flags = self.labelled | self.fixed << 1 | self.holds << 2
        value = _FOR_LSP.pack(bytes.fromhex(self.lsp), flags)
        return pcep.OpaqueTlv(TlvType.FOR_LSP, value)

    @classmethod
    def from_bytes(cls, value: bytes) -> "ForLsp":
        (id, flags), _ = take(_FOR_LSP, value)
        return cls(id.hex(), bool(flags & 1), bool(flags & 2), bool(flags & 4))


def message_name(kind: int) -> str:
    return _MESSAGE_NAMES.get(kind) or pcep.message_name(kind)


def values(tlvs: Iterable[pcep.Tlv], kind: TlvType) -> list[bytes]:
    return [tlv.value for tlv in tlvs if isinstance(tlv, pcep.OpaqueTlv) and tlv.type == kind]


def offer_in(opened: pcep.OpenObject) -> Offer:
    """An unreadable offer is somebody else's use of the code point, so it offers nothing."""
    try:
        return next(map(Offer.from_bytes, values(opened.tlvs, TlvType.OFFER)), Offer())
    except ValueError:
        return Offer()


def request_id_tlv(id: str) -> pcep.Tlv:
    return pcep.OpaqueTlv(TlvType.REQUEST_ID, bytes.fromhex(id))


def request_id_in(rp: pcep.Rp) -> str:
    """The one that a peer has passed on, or else a new one."""
    given = (value for value in values(rp.tlvs, TlvType.REQUEST_ID) if len(value) == _ID_BYTES)
    return (next(given, None) or random.randbytes(_ID_BYTES)).hex()


def domains_tlv(domains: Iterable[Domain]) -> pcep.Tlv:
    return pcep.OpaqueTlv(TlvType.DOMAINS, b"".join(map(pack_domain, domains)))


def read_domains(value: bytes) -> tuple[Domain, ...]:
    return tuple(domain for domain, _ in unpack_domains(value))


def addresses_tlv(kind: TlvType, addresses: Iterable[str]) -> pcep.Tlv:
    return pcep.OpaqueTlv(kind, b"".join(map(inet_aton, addresses)))


def read_addresses(value: bytes) -> tuple[str, ...]:
    return tuple(inet_ntoa(packed) for (packed,) in records(ADDRESS, value))


def causes_tlv(no_path: NoPath) -> pcep.Tlv:
    bits = _CAUSES.pack(cause_bits(no_path.causes))
    domain = pack_domain(no_path.domain) if no_path.domain else b""
    return pcep.OpaqueTlv(TlvType.CAUSES, bits + domain)


def read_causes(value: bytes) -> NoPath:
    (bits,), rest = take(_CAUSES, value)
    return NoPath(causes_in(bits), optional_domain(rest))


def reverse_metric_object(metric: pcep.Metric) -> pcep.Object:
    body = _REVERSE_METRIC.pack(metric.type, metric.value)
    return pcep.OpaqueObject(ObjectClass.REVERSE_METRIC, 1, body)


def read_reverse_metric(body: bytes) -> pcep.Metric:
    return pcep.Metric(*take(_REVERSE_METRIC, body)[0])


def bodies(objects: Iterable[pcep.Object], kind: ObjectClass, type: int = 1) -> list[bytes]:
    opaque = (item for item in objects if isinstance(item, pcep.OpaqueObject))
    return [item.body for item in opaque if (item.object_class, item.object_type) == (kind, type)]
