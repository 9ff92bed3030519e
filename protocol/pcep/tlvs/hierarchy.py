"""TLVs of hierarchical PCE (RFC 8685)."""

from dataclasses import dataclass
from socket import inet_aton, inet_ntoa
from struct import Struct
from typing import Self

from pcep._wire import U32, spare
from pcep.codes import TlvType
from pcep.tlvs.base import Tlv, register

_DOMAIN = Struct("!B3x4s")
_SHORT_AS = Struct("!H2x")
_TWO_BYTE_AS, _FOUR_BYTE_AS, _OSPF_AREA = 1, 2, 3


@register(TlvType.H_PCE_CAPABILITY)
@dataclass(frozen=True, slots=True)
class HpceCapability(Tlv):
    wants_parent: bool = False  # P
    other_flags: int = 0

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        (flags,) = U32.unpack(value)
        return cls(flags & 1 != 0, flags & ~1)

    def _pack(self) -> bytes:
        return U32.pack(self.wants_parent | spare(self.other_flags, 0xFFFFFFFE))


@register(TlvType.DOMAIN_ID)
@dataclass(frozen=True, slots=True)
class DomainId(Tlv):
    """An AS number, or an OSPF area as a dotted quad. One with an IS-IS area stays opaque."""

    id: int | str
    two_byte: bool = False

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        kind, id = _DOMAIN.unpack(value)
        if kind == _TWO_BYTE_AS:
            return cls(_SHORT_AS.unpack(id)[0], two_byte=True)
        if kind == _FOUR_BYTE_AS:
            return cls(*U32.unpack(id))
        if kind == _OSPF_AREA:
            return cls(inet_ntoa(id))
        raise ValueError(f"domain type {kind}")

    def _pack(self) -> bytes:
        if isinstance(self.id, str):
            return _DOMAIN.pack(_OSPF_AREA, inet_aton(self.id))
        if self.two_byte:
            return _DOMAIN.pack(_TWO_BYTE_AS, _SHORT_AS.pack(self.id))
        return _DOMAIN.pack(_FOUR_BYTE_AS, U32.pack(self.id))


@register(TlvType.H_PCE_FLAG)
@dataclass(frozen=True, slots=True, kw_only=True)
class HpceFlag(Tlv):
    """In an RP: the request is for the parent."""

    sequence_only: bool = False  # S
    no_reentry: bool = False  # D
    other_flags: int = 0

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        (flags,) = U32.unpack(value)
        return cls(sequence_only=flags & 1 != 0, no_reentry=flags & 2 != 0, other_flags=flags & ~3)

    def _pack(self) -> bytes:
        flags = (self.sequence_only and 1) | (self.no_reentry and 2)
        return U32.pack(flags | spare(self.other_flags, 0xFFFFFFFC))
