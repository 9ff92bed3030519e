"""Objects that frame a request and its answer: RP, END-POINTS, NO-PATH and SVEC."""

from dataclasses import KW_ONLY, dataclass
from struct import Struct
from typing import Self

from pcep._wire import TWO_U32, U32, at_most, ipv4_bytes, ipv4_text, ipv6_bytes, ipv6_text, spare
from pcep.codes import NatureOfIssue, ObjectClass, SetupType
from pcep.objects.base import Object, register
from pcep.tlvs.base import Tlv, encode_tlvs, find_tlv, unpack_tlvs
from pcep.tlvs.request import NoPathVector, PathSetupType

_NO_PATH = Struct("!BHx")
_RP_UNNAMED_FLAGS = 0xFFFFDE00


@register(ObjectClass.RP)
@dataclass(frozen=True, slots=True)
class Rp(Object):
    request_id: int
    _: KW_ONLY
    priority: int = 0
    reoptimization: bool = False  # R
    bidirectional: bool = False  # B
    loose: bool = False  # O
    vspt: bool = False  # RFC 5441
    supply_of: bool = False  # RFC 5541
    path_key: bool = False  # RFC 5520
    fragmented: bool = False  # F, RFC 8306: more of this request or reply follows
    other_flags: int = 0
    tlvs: tuple[Tlv, ...] = ()
    must_process: bool = True

    @property
    def setup_type(self) -> int:
        tlv = find_tlv(self.tlvs, PathSetupType)
        return tlv.setup_type if tlv else SetupType.RSVP_TE

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        flags, request_id = TWO_U32.unpack_from(body)
        return cls(
            request_id,
            priority=flags & 0x7,
            reoptimization=flags & 0x8 != 0,
            bidirectional=flags & 0x10 != 0,
            loose=flags & 0x20 != 0,
            vspt=flags & 0x40 != 0,
            supply_of=flags & 0x80 != 0,
            path_key=flags & 0x100 != 0,
            fragmented=flags & 0x2000 != 0,
            other_flags=flags & _RP_UNNAMED_FLAGS,
            tlvs=unpack_tlvs(body, 8),
            must_process=p,
            ignored=i,
        )

    def _pack(self) -> bytes:
        flags = (
            at_most(7, self.priority, "an RP's priority")
            | (self.reoptimization and 0x8)
            | (self.bidirectional and 0x10)
            | (self.loose and 0x20)
            | (self.vspt and 0x40)
            | (self.supply_of and 0x80)
            | (self.path_key and 0x100)
            | (self.fragmented and 0x2000)
            | spare(self.other_flags, _RP_UNNAMED_FLAGS)
        )
        return TWO_U32.pack(flags, self.request_id) + encode_tlvs(self.tlvs)


@register(ObjectClass.END_POINTS, 1, 2)
@dataclass(frozen=True, slots=True)
class EndPoints(Object):
    """Two IPv4 or two IPv6 addresses."""

    source: str
    destination: str
    _: KW_ONLY
    must_process: bool = True

    @property
    def object_type(self) -> int:
        return 2 if ":" in self.source else 1

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls(ipv4_text(body[:4]), ipv4_text(body[4:]), must_process=p, ignored=i)

    @classmethod
    def _unpack_type_2(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls(ipv6_text(body[:16]), ipv6_text(body[16:]), must_process=p, ignored=i)

    def _pack(self) -> bytes:
        packed = ipv6_bytes if ":" in self.source else ipv4_bytes
        return packed(self.source) + packed(self.destination)


@register(ObjectClass.NO_PATH)
@dataclass(frozen=True, slots=True)
class NoPath(Object):
    nature: int = NatureOfIssue.NO_PATH_FOUND
    _: KW_ONLY
    lists_constraints: bool = False  # C: the response's attributes are the unmet constraints
    other_flags: int = 0
    tlvs: tuple[Tlv, ...] = ()

    @property
    def vector(self) -> NoPathVector | None:
        return find_tlv(self.tlvs, NoPathVector)

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        nature, flags = _NO_PATH.unpack_from(body)
        return cls(
            nature,
            lists_constraints=flags > 0x7FFF,
            other_flags=flags & 0x7FFF,
            tlvs=unpack_tlvs(body, 4),
            must_process=p,
            ignored=i,
        )

    def _pack(self) -> bytes:
        flags = (self.lists_constraints and 0x8000) | spare(self.other_flags, 0x7FFF)
        return _NO_PATH.pack(self.nature, flags) + encode_tlvs(self.tlvs)


@register(ObjectClass.SVEC)
@dataclass(frozen=True, slots=True)
class Svec(Object):
    request_ids: tuple[int, ...]
    _: KW_ONLY
    link_diverse: bool = False
    node_diverse: bool = False
    srlg_diverse: bool = False
    other_flags: int = 0

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        flags, *request_ids = (word for (word,) in U32.iter_unpack(body))
        return cls(
            tuple(request_ids),
            link_diverse=flags & 1 != 0,
            node_diverse=flags & 2 != 0,
            srlg_diverse=flags & 4 != 0,
            other_flags=flags & 0xFFFFF8,
            must_process=p,
            ignored=i,
        )

    def _pack(self) -> bytes:
        flags = (self.link_diverse and 1) | (self.node_diverse and 2) | (self.srlg_diverse and 4)
        flags |= spare(self.other_flags, 0xFFFFF8)
        return b"".join(map(U32.pack, (flags, *self.request_ids)))
