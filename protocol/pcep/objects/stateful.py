"""The LSP and SRP objects (RFC 8231, 8281)."""

from dataclasses import KW_ONLY, dataclass
from typing import Self

from pcep._wire import TWO_U32, U32, at_most, spare
from pcep.codes import ObjectClass, OperationalStatus, SetupType
from pcep.objects.base import Object, register
from pcep.tlvs.base import Tlv, encode_tlvs, find_tlv, unpack_tlvs
from pcep.tlvs.request import PathSetupType
from pcep.tlvs.stateful import Ipv4LspIdentifiers, Ipv6LspIdentifiers, SymbolicPathName


@register(ObjectClass.LSP)
@dataclass(frozen=True, slots=True)
class Lsp(Object):
    plsp_id: int = 0
    _: KW_ONLY
    delegate: bool = False  # D
    sync: bool = False  # S
    remove: bool = False  # R
    administrative: bool = False  # A
    operational: int = OperationalStatus.DOWN
    create: bool = False  # C
    other_flags: int = 0
    tlvs: tuple[Tlv, ...] = ()

    @property
    def name(self) -> bytes | None:
        tlv = find_tlv(self.tlvs, SymbolicPathName)
        return tlv.name if tlv else None

    @property
    def identifiers(self) -> Ipv4LspIdentifiers | Ipv6LspIdentifiers | None:
        return find_tlv(self.tlvs, Ipv4LspIdentifiers) or find_tlv(self.tlvs, Ipv6LspIdentifiers)

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        (word,) = U32.unpack_from(body)
        return cls(
            word >> 12,
            delegate=word & 0x1 != 0,
            sync=word & 0x2 != 0,
            remove=word & 0x4 != 0,
            administrative=word & 0x8 != 0,
            operational=word >> 4 & 0x7,
            create=word & 0x80 != 0,
            other_flags=word & 0xF00,
            tlvs=unpack_tlvs(body, 4),
            must_process=p,
            ignored=i,
        )

    def _pack(self) -> bytes:
        word = (
            at_most(0xFFFFF, self.plsp_id, "a PLSP-ID") << 12
            | (self.delegate and 0x1)
            | (self.sync and 0x2)
            | (self.remove and 0x4)
            | (self.administrative and 0x8)
            | at_most(7, self.operational, "an operational status") << 4
            | (self.create and 0x80)
            | spare(self.other_flags, 0xF00)
        )
        return U32.pack(word) + encode_tlvs(self.tlvs)


@register(ObjectClass.SRP)
@dataclass(frozen=True, slots=True)
class Srp(Object):
    srp_id: int
    _: KW_ONLY
    remove: bool = False  # R
    other_flags: int = 0
    tlvs: tuple[Tlv, ...] = ()

    @property
    def setup_type(self) -> int:
        tlv = find_tlv(self.tlvs, PathSetupType)
        return tlv.setup_type if tlv else SetupType.RSVP_TE

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        flags, srp_id = TWO_U32.unpack_from(body)
        return cls(
            srp_id,
            remove=flags & 1 != 0,
            other_flags=flags & ~1,
            tlvs=unpack_tlvs(body, 8),
            must_process=p,
            ignored=i,
        )

    def _pack(self) -> bytes:
        flags = (self.remove and 1) | spare(self.other_flags, 0xFFFFFFFE)
        return TWO_U32.pack(flags, self.srp_id) + encode_tlvs(self.tlvs)
