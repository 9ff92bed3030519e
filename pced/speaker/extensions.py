"""pced's own messages, objects and TLVs, in the experimental ranges of RFC 8356.

docs/extensions.md specifies them byte by byte. Readers raise ValueError on damaged ones.
"""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from ipaddress import IPv4Network
from socket import inet_aton, inet_ntoa
from typing import Any

import pcep
from pced.interdomain.domain_map import Summary
from pced.interdomain.reachability import Advert
from pced.paths.metrics import Metric
from pced.paths.path import Cause, NoPath, Reason
from pced.ted.model import Domain

REACHABILITY_MESSAGE = 252


class ObjectClass(IntEnum):
    ADVERT = 248
    REVERSE_METRIC = 249


class TlvType(IntEnum):
    OFFER = 65520
    DOMAINS = 65521
    NOT_OPTIMAL = 65522
    HOP_NOTE = 65523
    CAUSES = 65524
    PREFIXES = 65525
    NEIGHBOURS = 65526
    ALIASES = 65527


class Feature(IntFlag):
    DETAILS = 1
    REACHABILITY = 2


METRIC_TYPES: dict[Metric, int] = {
    Metric.IGP: pcep.MetricType.IGP,
    Metric.TE: pcep.MetricType.TE,
    Metric.HOPS: pcep.MetricType.HOP_COUNT,
    Metric.LABELS: pcep.MetricType.SID_DEPTH,
    Metric.DELAY: pcep.MetricType.DELAY,
    Metric.JITTER: pcep.MetricType.DELAY_VARIATION,
    Metric.LOSS: pcep.MetricType.LOSS,
}
METRICS = {code: metric for metric, code in METRIC_TYPES.items()}

# A reason's bit is its place in `Reason`, which therefore only ever grows at the end.
_CAUSE_BITS: dict[Cause, int] = {
    **{reason: 1 << 32 + place for place, reason in enumerate(Reason)},
    **{metric: 1 << code for metric, code in METRIC_TYPES.items()},
}
_DOMAIN = struct.Struct("!I3xB4s")
_HAS_AREA, _SILENT = 1, 2
_FLAGS = struct.Struct("!I")
_CAUSES = struct.Struct("!Q")
_HOP_NOTE = struct.Struct("!H2x4s")
_REVERSE_METRIC = struct.Struct("!3xBf")
_ADVERT = struct.Struct("!4sQI")
_PREFIX = struct.Struct("!4sB")
_ADDRESS = struct.Struct("!4s")
_NOBODY = "0.0.0.0"


@dataclass(frozen=True, slots=True)
class Offer:
    """In an Open: what the speaker understands and, from a PCE, which domain it serves."""

    features: Feature = Feature(0)  # noqa: RUF009 (immutable)
    domain: Domain | None = None

    def to_tlv(self) -> pcep.Tlv:
        domain = _pack_domain(self.domain) if self.domain else b""
        return pcep.OpaqueTlv(TlvType.OFFER, _FLAGS.pack(self.features) + domain)

    @classmethod
    def from_bytes(cls, value: bytes) -> "Offer":
        (features,), rest = _take(_FLAGS, value)
        return cls(Feature(features & sum(Feature)), _optional_domain(rest))


@dataclass(frozen=True, slots=True)
class HopNote:
    """What the PCE knows of a place on the path, for a person to read. Position 0 is the start."""

    position: int
    router: str | None = None
    domain: Domain | None = None
    name: str | None = None

    def to_tlv(self) -> pcep.Tlv:
        head = _HOP_NOTE.pack(self.position, inet_aton(self.router or _NOBODY))
        name = (self.name or "").encode(errors="replace")[:64]
        return pcep.OpaqueTlv(
            TlvType.HOP_NOTE, head + _pack_domain(self.domain or Domain(0)) + name
        )

    @classmethod
    def from_bytes(cls, value: bytes) -> "HopNote":
        (position, packed), rest = _take(_HOP_NOTE, value)
        router, domain = inet_ntoa(packed), _optional_domain(rest[: _DOMAIN.size])
        return cls(
            position,
            None if router == _NOBODY else router,
            domain if domain and domain.asn else None,
            rest[_DOMAIN.size :].decode(errors="replace") or None,
        )


def message_name(kind: int) -> str:
    return "Reachability" if kind == REACHABILITY_MESSAGE else pcep.message_name(kind)


def values(tlvs: Iterable[pcep.Tlv], kind: TlvType) -> list[bytes]:
    return [tlv.value for tlv in tlvs if isinstance(tlv, pcep.OpaqueTlv) and tlv.type == kind]


def offer_in(opened: pcep.OpenObject) -> Offer:
    """An unreadable offer is somebody else's use of the code point, so it offers nothing."""
    try:
        return next(map(Offer.from_bytes, values(opened.tlvs, TlvType.OFFER)), Offer())
    except ValueError:
        return Offer()


def domains_tlv(domains: Iterable[Domain]) -> pcep.Tlv:
    return pcep.OpaqueTlv(TlvType.DOMAINS, b"".join(map(_pack_domain, domains)))


def read_domains(value: bytes) -> tuple[Domain, ...]:
    return tuple(domain for domain, _ in _unpack_domains(value))


def addresses_tlv(kind: TlvType, addresses: Iterable[str]) -> pcep.Tlv:
    return pcep.OpaqueTlv(kind, b"".join(map(inet_aton, addresses)))


def read_addresses(value: bytes) -> tuple[str, ...]:
    return tuple(inet_ntoa(packed) for (packed,) in _records(_ADDRESS, value))


def causes_tlv(no_path: NoPath) -> pcep.Tlv:
    bits = _CAUSES.pack(sum(_CAUSE_BITS[cause] for cause in no_path.causes))
    domain = _pack_domain(no_path.domain) if no_path.domain else b""
    return pcep.OpaqueTlv(TlvType.CAUSES, bits + domain)


def read_causes(value: bytes) -> NoPath:
    (bits,), rest = _take(_CAUSES, value)
    causes = frozenset(cause for cause, bit in _CAUSE_BITS.items() if bits & bit)
    return NoPath(causes, _optional_domain(rest))


def reverse_metric_object(metric: pcep.Metric) -> pcep.Object:
    body = _REVERSE_METRIC.pack(metric.type, metric.value)
    return pcep.OpaqueObject(ObjectClass.REVERSE_METRIC, 1, body)


def read_reverse_metric(body: bytes) -> pcep.Metric:
    return pcep.Metric(*_take(_REVERSE_METRIC, body)[0])


def bodies(objects: Iterable[pcep.Object], kind: ObjectClass) -> list[bytes]:
    opaque = (item for item in objects if isinstance(item, pcep.OpaqueObject))
    return [item.body for item in opaque if (item.object_class, item.object_type) == (kind, 1)]


def advert_message(advert: Advert) -> pcep.Message:
    summary = advert.summary
    milliseconds = min(int(advert.lifetime * 1000), 2**32 - 1)
    prefixes = (_PREFIX.pack(p.network_address.packed, p.prefixlen) for p in summary.prefixes)
    neighbours = (
        _pack_domain(domain, _SILENT if domain in summary.silent else 0)
        for domain in sorted(summary.neighbours, key=str)
    )
    tlvs = (
        pcep.OpaqueTlv(TlvType.PREFIXES, b"".join(prefixes)),
        pcep.OpaqueTlv(TlvType.NEIGHBOURS, b"".join(neighbours)),
    )
    body = _ADVERT.pack(inet_aton(advert.origin), advert.sequence, milliseconds)
    body += _pack_domain(summary.domain) + pcep.encode_tlvs(tlvs)
    advert_object = pcep.OpaqueObject(ObjectClass.ADVERT, 1, body)
    return pcep.OpaqueMessage.from_objects(REACHABILITY_MESSAGE, [advert_object])


def read_adverts(message: pcep.OpaqueMessage) -> list[Advert]:
    try:
        return [_read_advert(body) for body in bodies(message.objects(), ObjectClass.ADVERT)]
    except pcep.DecodeError as error:
        raise ValueError(str(error)) from None


def _read_advert(body: bytes) -> Advert:
    (origin, sequence, milliseconds), rest = _take(_ADVERT, body)
    (domain,) = read_domains(rest[: _DOMAIN.size])
    tlvs = pcep.decode_tlvs(rest[_DOMAIN.size :])
    prefixes = _records(_PREFIX, b"".join(values(tlvs, TlvType.PREFIXES)))
    neighbours = list(_unpack_domains(b"".join(values(tlvs, TlvType.NEIGHBOURS))))
    summary = Summary(
        domain,
        tuple(IPv4Network(prefix, strict=False) for prefix in prefixes),
        frozenset(neighbour for neighbour, _ in neighbours),
        frozenset(neighbour for neighbour, flags in neighbours if flags & _SILENT),
    )
    return Advert(inet_ntoa(origin), sequence, milliseconds / 1000, summary)


def _pack_domain(domain: Domain, flags: int = 0) -> bytes:
    flags |= _HAS_AREA if domain.area else 0
    return _DOMAIN.pack(domain.asn, flags, inet_aton(domain.area or _NOBODY))


def _unpack_domains(data: bytes) -> Iterator[tuple[Domain, int]]:
    for asn, flags, area in _records(_DOMAIN, data):
        yield Domain(asn, inet_ntoa(area) if flags & _HAS_AREA else None), flags


def _optional_domain(data: bytes) -> Domain | None:
    return next(iter(read_domains(data[: _DOMAIN.size])), None)


def _records(layout: struct.Struct, data: bytes) -> Iterator[tuple[Any, ...]]:
    if len(data) % layout.size:
        raise ValueError(f"{len(data)} bytes are not whole records of {layout.size}")
    return layout.iter_unpack(data)


def _take(layout: struct.Struct, data: bytes) -> tuple[tuple[Any, ...], bytes]:
    if len(data) < layout.size:
        raise ValueError(f"{len(data)} bytes where {layout.size} are needed")
    return layout.unpack_from(data), data[layout.size :]
