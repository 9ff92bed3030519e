"""The CCI object, by which a PCE tells a router of one label (RFC 9050)."""

from dataclasses import KW_ONLY, dataclass
from struct import Struct
from typing import Self

from pcep._wire import at_most, spare
from pcep.codes import ObjectClass
from pcep.objects.base import Object, register
from pcep.tlvs.base import Tlv, encode_tlvs, unpack_tlvs

_CCI = Struct("!I2xHI")


@register(ObjectClass.CCI)
@dataclass(frozen=True, slots=True)
class Cci(Object):
    cc_id: int
    label: int
    _: KW_ONLY
    out: bool = False  # O: an outgoing label, with its next hop in a TLV
    pcc_allocates: bool = False  # C
    other_flags: int = 0
    tlvs: tuple[Tlv, ...] = ()

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        cc_id, flags, entry = _CCI.unpack_from(body)
        return cls(
            cc_id,
            entry >> 12,
            out=flags & 1 != 0,
            pcc_allocates=flags & 2 != 0,
            other_flags=flags & ~3,
            tlvs=unpack_tlvs(body, _CCI.size),
            must_process=p,
            ignored=i,
        )

    def _pack(self) -> bytes:
        flags = (self.out and 1) | (self.pcc_allocates and 2) | spare(self.other_flags, 0xFFFC)
        entry = at_most(0xFFFFF, self.label, "an MPLS label") << 12
        return _CCI.pack(self.cc_id, flags, entry) + encode_tlvs(self.tlvs)
