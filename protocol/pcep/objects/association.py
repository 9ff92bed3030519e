"""The ASSOCIATION object (RFC 8697)."""

from dataclasses import KW_ONLY, dataclass
from struct import Struct
from typing import Self

from pcep._wire import address_bytes, ipv4_text, ipv6_text, spare
from pcep.codes import ObjectClass
from pcep.objects.base import Object, register
from pcep.tlvs.base import Tlv, encode_tlvs, unpack_tlvs

_HEAD = Struct("!2xHHH")


@register(ObjectClass.ASSOCIATION, 1, 2)
@dataclass(frozen=True, slots=True)
class Association(Object):
    """Puts an LSP into the group that these three fields name."""

    association_type: int
    association_id: int
    source: str
    _: KW_ONLY
    remove: bool = False  # R
    other_flags: int = 0
    tlvs: tuple[Tlv, ...] = ()

    @property
    def object_type(self) -> int:
        return 2 if ":" in self.source else 1

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool, size: int = 4) -> Self:
        flags, kind, number = _HEAD.unpack_from(body)
        (source,) = Struct(f"{size}s").unpack_from(body, _HEAD.size)
        return cls(
            kind,
            number,
            ipv4_text(source) if size == 4 else ipv6_text(source),
            remove=flags & 1 != 0,
            other_flags=flags & ~1,
            tlvs=unpack_tlvs(body, _HEAD.size + size),
            must_process=p,
            ignored=i,
        )

    @classmethod
    def _unpack_type_2(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls._unpack(body, p, i, 16)

    def _pack(self) -> bytes:
        flags = (self.remove and 1) | spare(self.other_flags, 0xFFFE)
        head = _HEAD.pack(flags, self.association_type, self.association_id)
        return head + address_bytes(self.source) + encode_tlvs(self.tlvs)
