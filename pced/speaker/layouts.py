"""The fields that pced's extensions share. Readers raise ValueError on damaged ones."""

import struct
from collections.abc import Iterable, Iterator
from enum import Enum
from socket import inet_aton, inet_ntoa
from typing import Any, TypeVar

import pcep
from pced.interdomain.summaries.survey import Gate
from pced.paths.metrics import Metric
from pced.paths.path import Cause, Reason
from pced.ted.model import Domain

DOMAIN = struct.Struct("!I3xB4s")
PREFIX = struct.Struct("!4sB")
ADDRESS = struct.Struct("!4s")
_GATE = struct.Struct("!4s2xH")  # its ID, and the number of its aliases
NOBODY = "0.0.0.0"
LARGEST_FLOAT = (2 - 2**-23) * 2.0**127  # of 32 bits
_LARGEST_AMOUNT = 8 * LARGEST_FLOAT  # the most that PCEP can say, in bit/s
_HAS_AREA = 1
_NONE: frozenset[Cause] = frozenset()

Choice = TypeVar("Choice", bound=Enum)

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


def check_amounts(values: Iterable[float], what: str) -> None:
    """A huge double is refused too, since two of them add up to infinity."""
    for value in values:
        if not 0 <= value <= _LARGEST_AMOUNT:
            raise ValueError(f"{what} is negative or endless")


def cause_bits(causes: Iterable[Cause]) -> int:
    return sum(_CAUSE_BITS[cause] for cause in causes)


def causes_in(bits: int) -> frozenset[Cause]:
    return frozenset(cause for cause, bit in _CAUSE_BITS.items() if bits & bit) if bits else _NONE


def pack_domain(domain: Domain | None, flags: int = 0) -> bytes:
    """AS 0 stands for none."""
    asn, area = domain or (0, None)
    return DOMAIN.pack(asn, flags | (_HAS_AREA if area else 0), inet_aton(area or NOBODY))


def unpack_domains(data: bytes) -> Iterator[tuple[Domain, int]]:
    for asn, flags, area in records(DOMAIN, data):
        yield Domain(asn, inet_ntoa(area) if flags & _HAS_AREA else None), flags


def optional_domain(data: bytes) -> Domain | None:
    return next((domain for domain, _ in unpack_domains(data[: DOMAIN.size]) if domain.asn), None)


def records(layout: struct.Struct, data: bytes) -> Iterator[tuple[Any, ...]]:
    if len(data) % layout.size:
        raise ValueError(f"{len(data)} bytes are not whole records of {layout.size}")
    return layout.iter_unpack(data)


def take(layout: struct.Struct, data: bytes) -> tuple[tuple[Any, ...], bytes]:
    if len(data) < layout.size:
        raise ValueError(f"{len(data)} bytes where {layout.size} are needed")
    return layout.unpack_from(data), data[layout.size :]


def take_several(layout: struct.Struct, count: int, data: bytes) -> tuple[bytes, bytes]:
    if len(data) < (size := count * layout.size):
        raise ValueError(f"{len(data)} bytes where {size} are needed")
    return data[:size], data[size:]


def pack_address(address: str | None) -> bytes:
    return inet_aton(address or NOBODY)


def optional_address(packed: bytes) -> str | None:
    return inet_ntoa(packed) if any(packed) else None


def pack_gates(gates: Iterable[Gate]) -> bytes:
    return b"".join(
        _GATE.pack(inet_aton(router), len(aliases)) + b"".join(map(inet_aton, aliases))
        for router, aliases in gates
    )


def take_gates(count: int, data: bytes) -> tuple[tuple[Gate, ...], bytes]:
    gates = []
    for _ in range(count):
        (router, size), data = take(_GATE, data)
        aliases, data = take_several(ADDRESS, size, data)
        names = tuple(inet_ntoa(alias) for (alias,) in records(ADDRESS, aliases))
        gates.append(Gate(inet_ntoa(router), names))
    return tuple(gates), data


def numbered(kind: type[Choice], number: int) -> Choice:
    """The member in this place, counting from 0."""
    if not 0 <= number < len(kind):
        raise ValueError(f"there is no {kind.__name__.lower()} {number}")
    return list(kind)[number]


def number_of(member: Enum) -> int:
    return list(type(member)).index(member)
