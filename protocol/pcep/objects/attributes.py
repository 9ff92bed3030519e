"""Objects that constrain or describe a path. Floats have single precision on the wire."""

from dataclasses import KW_ONLY, dataclass
from struct import Struct
from typing import Self

from pcep._wire import U32, spare
from pcep.codes import ObjectClass
from pcep.objects.base import Object, register
from pcep.tlvs.base import Tlv, encode_tlvs, unpack_tlvs

_FLOAT = Struct("!f")
_FLAGS_BYTE_FLOAT = Struct("!2xBBf")
_LSPA = Struct("!IIIBBBx")
_OF = Struct("!H2x")
_BU = Struct("!3xBf")
_WA = Struct("!2xH")


@register(ObjectClass.BANDWIDTH, 1)
@dataclass(frozen=True, slots=True)
class Bandwidth(Object):
    bytes_per_second: float

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls(*_FLOAT.unpack(body), must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return _FLOAT.pack(self.bytes_per_second)


@register(ObjectClass.BANDWIDTH, 2)
@dataclass(frozen=True, slots=True)
class ExistingBandwidth(Object):
    """What the LSP that is being reoptimized holds now."""

    bytes_per_second: float

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls(*_FLOAT.unpack(body), must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return _FLOAT.pack(self.bytes_per_second)


@register(ObjectClass.METRIC)
@dataclass(frozen=True, slots=True)
class Metric(Object):
    type: int
    value: float = 0.0
    _: KW_ONLY
    bound: bool = False  # B
    computed: bool = False  # C: asks for the path's value in the reply
    other_flags: int = 0

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        flags, metric_type, value = _FLAGS_BYTE_FLOAT.unpack(body)
        return cls(
            metric_type,
            value,
            bound=flags & 1 != 0,
            computed=flags & 2 != 0,
            other_flags=flags & 0xFC,
            must_process=p,
            ignored=i,
        )

    def _pack(self) -> bytes:
        flags = (self.bound and 1) | (self.computed and 2) | spare(self.other_flags, 0xFC)
        return _FLAGS_BYTE_FLOAT.pack(flags, self.type, self.value)


@register(ObjectClass.LSPA)
@dataclass(frozen=True, slots=True, kw_only=True)
class Lspa(Object):
    """Affinities, and priorities from 0 (highest) to 7."""

    exclude_any: int = 0
    include_any: int = 0
    include_all: int = 0
    setup_priority: int = 7
    holding_priority: int = 7
    local_protection: bool = False  # L
    other_flags: int = 0
    tlvs: tuple[Tlv, ...] = ()

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        exclude_any, include_any, include_all, setup, holding, flags = _LSPA.unpack_from(body)
        return cls(
            exclude_any=exclude_any,
            include_any=include_any,
            include_all=include_all,
            setup_priority=setup,
            holding_priority=holding,
            local_protection=flags & 1 != 0,
            other_flags=flags & 0xFE,
            tlvs=unpack_tlvs(body, 16),
            must_process=p,
            ignored=i,
        )

    def _pack(self) -> bytes:
        return _LSPA.pack(
            self.exclude_any,
            self.include_any,
            self.include_all,
            self.setup_priority,
            self.holding_priority,
            (self.local_protection and 1) | spare(self.other_flags, 0xFE),
        ) + encode_tlvs(self.tlvs)


@register(ObjectClass.LOAD_BALANCING)
@dataclass(frozen=True, slots=True)
class LoadBalancing(Object):
    max_lsps: int
    min_bytes_per_second: float = 0.0
    other_flags: int = 0

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        flags, max_lsps, minimum = _FLAGS_BYTE_FLOAT.unpack(body)
        return cls(max_lsps, minimum, flags, must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return _FLAGS_BYTE_FLOAT.pack(self.other_flags, self.max_lsps, self.min_bytes_per_second)


@register(ObjectClass.OF)
@dataclass(frozen=True, slots=True)
class ObjectiveFunction(Object):
    """The OF object of RFC 5541."""

    code: int
    tlvs: tuple[Tlv, ...] = ()

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls(_OF.unpack_from(body)[0], unpack_tlvs(body, 4), must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return _OF.pack(self.code) + encode_tlvs(self.tlvs)


@register(ObjectClass.BU)
@dataclass(frozen=True, slots=True)
class BandwidthUtilization(Object):
    """The BU object of RFC 8233: the most that any link of the path may be utilized."""

    type: int
    percent: float

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls(*_BU.unpack(body), must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return _BU.pack(self.type, self.percent)


@register(ObjectClass.CLASSTYPE)
@dataclass(frozen=True, slots=True)
class ClassType(Object):
    """RFC 5455. It needs the P flag, and class type 0 is said by leaving it out."""

    number: int

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls(U32.unpack(body)[0] & 7, must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return U32.pack(spare(self.number, 7))


@register(ObjectClass.WA)
@dataclass(frozen=True, slots=True, kw_only=True)
class WavelengthAssignment(Object):
    """The WA object of RFC 8780."""

    explicit: bool = True  # M: a label for each hop, and not a set of them
    other_flags: int = 0
    tlvs: tuple[Tlv, ...] = ()

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        (flags,), tlvs = _WA.unpack_from(body), unpack_tlvs(body, _WA.size)
        return cls(
            explicit=flags & 1 != 0, other_flags=flags & ~1, tlvs=tlvs, must_process=p, ignored=i
        )

    def _pack(self) -> bytes:
        return _WA.pack(self.explicit | spare(self.other_flags, 0xFFFE)) + encode_tlvs(self.tlvs)


@register(ObjectClass.VENDOR_INFORMATION)
@dataclass(frozen=True, slots=True)
class VendorInformation(Object):
    """RFC 7470. The length of `information` is a multiple of 4."""

    enterprise: int
    information: bytes = b""

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls(U32.unpack_from(body)[0], body[4:], must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return U32.pack(self.enterprise) + self.information
