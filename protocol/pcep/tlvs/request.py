"""TLVs of requests, replies, notifications and errors."""

from dataclasses import dataclass
from struct import Struct
from typing import Self

from pcep._wire import U32, spare
from pcep.codes import TlvType
from pcep.tlvs.base import Tlv, register

_SETUP_TYPE = Struct("!3xB")
_SELECTION = Struct("!B3x")


@register(TlvType.NO_PATH_VECTOR)
@dataclass(frozen=True, slots=True)
class NoPathVector(Tlv):
    """Why there is no path. The fields are in the order of their bits, lowest first."""

    pce_unavailable: bool = False  # RFC 5440
    unknown_destination: bool = False  # RFC 5440
    unknown_source: bool = False  # RFC 5440
    brpc_chain_unavailable: bool = False  # RFC 5441
    path_key_expansion_failed: bool = False  # RFC 5520
    no_gco_migration_path: bool = False  # RFC 5557
    no_gco_solution: bool = False  # RFC 5557
    p2mp_unreachable: bool = False  # RFC 8306
    rwa_constraints_unmet: bool = False  # RFC 8780
    destination_domain_unknown: bool = False  # RFC 8685, and the next three
    child_pce_unresponsive: bool = False
    no_resource_in_domain: bool = False
    destination_not_in_domain: bool = False
    protection_mismatch: bool = False  # RFC 8779, and the next six
    no_resource: bool = False
    granularity_unsupported: bool = False
    no_endpoint_label: bool = False
    no_endpoint_label_in_range: bool = False
    no_label_in_range: bool = False
    load_balancing_failed: bool = False
    disjoint_path_not_found: bool = False  # RFC 8800
    disjointness_unsupported: bool = False  # RFC 8800
    other_flags: int = 0

    @property
    def reasons(self) -> tuple[str, ...]:
        """The names of the fields that are set."""
        return tuple(name for name in _REASON_BITS if getattr(self, name))

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        (flags,) = U32.unpack(value)
        named = {name: True for name, bit in _REASON_BITS.items() if flags & bit}
        return cls(**named, other_flags=flags & _UNNAMED_REASONS)

    def _pack(self) -> bytes:
        named = sum(_REASON_BITS[name] for name in self.reasons)
        return U32.pack(named | spare(self.other_flags, _UNNAMED_REASONS))


_REASON_BITS = {name: 1 << bit for bit, name in enumerate(NoPathVector.__match_args__[:-1])}
_UNNAMED_REASONS = 0xFFFFFFFF - sum(_REASON_BITS.values())


@register(TlvType.OVERLOADED_DURATION)
@dataclass(frozen=True, slots=True)
class OverloadedDuration(Tlv):
    seconds: int

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(*U32.unpack(value))

    def _pack(self) -> bytes:
        return U32.pack(self.seconds)


@register(TlvType.REQ_MISSING)
@dataclass(frozen=True, slots=True)
class RequestMissing(Tlv):
    """A request that an SVEC names but that never came."""

    request_id: int

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(*U32.unpack(value))

    def _pack(self) -> bytes:
        return U32.pack(self.request_id)


@register(TlvType.PATH_SETUP_TYPE)
@dataclass(frozen=True, slots=True)
class PathSetupType(Tlv):
    setup_type: int

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(*_SETUP_TYPE.unpack(value))

    def _pack(self) -> bytes:
        return _SETUP_TYPE.pack(self.setup_type)


@register(TlvType.VENDOR_INFORMATION)
@dataclass(frozen=True, slots=True)
class VendorInformationTlv(Tlv):
    enterprise: int
    information: bytes = b""

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(U32.unpack_from(value)[0], value[4:])

    def _pack(self) -> bytes:
        return U32.pack(self.enterprise) + self.information


@register(TlvType.WAVELENGTH_SELECTION)
@dataclass(frozen=True, slots=True)
class WavelengthSelection(Tlv):
    """In a WA object (RFC 8780, RFC 7689)."""

    method: int = 0  # 0, any; 1, first fit; 2, random; 3, least loaded
    may_differ: bool = False  # W: the two directions need not have one wavelength

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        (first,) = _SELECTION.unpack(value)
        return cls(first & 0x7F, first > 0x7F)

    def _pack(self) -> bytes:
        return _SELECTION.pack((self.may_differ and 0x80) | spare(self.method, 0x7F))
