"""TLVs of associations: RFC 8697, disjointness (RFC 8800) and SR policies (RFC 9862)."""

from dataclasses import dataclass
from struct import Struct
from typing import Self

from pcep._wire import U16, U32, address_bytes, ipv4_text, ipv6_text, spare
from pcep.codes import TlvType
from pcep.tlvs.base import Tlv, register

_CANDIDATE = Struct("!B3xI16sI")


@register(TlvType.ASSOC_TYPE_LIST)
@dataclass(frozen=True, slots=True)
class AssociationTypeList(Tlv):
    """In an OPEN object: the types that the speaker supports."""

    types: tuple[int, ...]

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(tuple(kind for (kind,) in U16.iter_unpack(value)))

    def _pack(self) -> bytes:
        return b"".join(map(U16.pack, self.types))


@register(TlvType.EXTENDED_ASSOCIATION_ID)
@dataclass(frozen=True, slots=True)
class ExtendedAssociationId(Tlv):
    """For an SR policy, its colour and then its end point."""

    value: bytes

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(value)

    def _pack(self) -> bytes:
        return self.value


@dataclass(frozen=True, slots=True, kw_only=True)
class _Disjointness(Tlv):
    link: bool = False  # L
    node: bool = False  # N
    srlg: bool = False  # S
    shortest_first: bool = False  # P
    strict: bool = False  # T
    other_flags: int = 0

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        (flags,) = U32.unpack(value)
        link, node, srlg, first, strict = (flags >> bit & 1 != 0 for bit in range(5))
        return cls(
            link=link,
            node=node,
            srlg=srlg,
            shortest_first=first,
            strict=strict,
            other_flags=flags & ~0x1F,
        )

    def _pack(self) -> bytes:
        named = self.link, self.node, self.srlg, self.shortest_first, self.strict
        flags = sum(flag << bit for bit, flag in enumerate(named))
        return U32.pack(flags | spare(self.other_flags, 0xFFFFFFE0))


@register(TlvType.DISJOINTNESS_CONFIGURATION)
@dataclass(frozen=True, slots=True, kw_only=True)
class DisjointnessConfiguration(_Disjointness):
    """What is asked for."""


@register(TlvType.DISJOINTNESS_STATUS)
@dataclass(frozen=True, slots=True, kw_only=True)
class DisjointnessStatus(_Disjointness):
    """What the computed path achieves."""


@register(TlvType.SRPOLICY_CPATH_ID)
@dataclass(frozen=True, slots=True)
class CandidatePathId(Tlv):
    originator: str
    originator_asn: int = 0
    discriminator: int = 0
    origin: int = 10  # PCEP

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        origin, asn, address, discriminator = _CANDIDATE.unpack(value)
        originator = ipv6_text(address) if any(address[:12]) else ipv4_text(address[12:])
        return cls(originator, asn, discriminator, origin)

    def _pack(self) -> bytes:
        address = address_bytes(self.originator).rjust(16, b"\0")
        return _CANDIDATE.pack(self.origin, self.originator_asn, address, self.discriminator)


@register(TlvType.SRPOLICY_CPATH_PREFERENCE)
@dataclass(frozen=True, slots=True)
class CandidatePathPreference(Tlv):
    preference: int

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(*U32.unpack(value))

    def _pack(self) -> bytes:
        return U32.pack(self.preference)
