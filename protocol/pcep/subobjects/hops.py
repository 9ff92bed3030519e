"""Subobjects of the ERO and the IRO. `loose` is the L bit, in an IRO too (RFC 7896)."""

from dataclasses import dataclass
from typing import Self

from pcep._wire import U16, ipv4_bytes, ipv4_text, ipv6_bytes, ipv6_text, prefix_length, spare
from pcep.codes import SubobjectType
from pcep.subobjects import _formats as formats
from pcep.subobjects.base import (
    EXCLUDED,
    EXPLICIT,
    INCLUDED,
    RECORDED,
    OpaqueSubobject,
    Subobject,
    register,
)


@register(SubobjectType.IPV4_PREFIX, EXPLICIT, INCLUDED)
@dataclass(frozen=True, slots=True)
class Ipv4Hop(Subobject):
    address: str
    prefix_length: int = 32
    loose: bool = False

    @classmethod
    def _unpack(cls, body: bytes, loose: bool) -> Self:
        address, length, _ = formats.IPV4_PREFIX.unpack(body)
        return cls(ipv4_text(address), prefix_length(length, 32), loose)

    def _pack(self) -> tuple[int, bool, bytes]:
        length = prefix_length(self.prefix_length, 32)
        body = formats.IPV4_PREFIX.pack(ipv4_bytes(self.address), length, 0)
        return SubobjectType.IPV4_PREFIX, self.loose, body


@register(SubobjectType.IPV6_PREFIX, EXPLICIT, INCLUDED)
@dataclass(frozen=True, slots=True)
class Ipv6Hop(Subobject):
    address: str
    prefix_length: int = 128
    loose: bool = False

    @classmethod
    def _unpack(cls, body: bytes, loose: bool) -> Self:
        address, length, _ = formats.IPV6_PREFIX.unpack(body)
        return cls(ipv6_text(address), prefix_length(length, 128), loose)

    def _pack(self) -> tuple[int, bool, bytes]:
        length = prefix_length(self.prefix_length, 128)
        body = formats.IPV6_PREFIX.pack(ipv6_bytes(self.address), length, 0)
        return SubobjectType.IPV6_PREFIX, self.loose, body


@register(SubobjectType.UNNUMBERED, EXPLICIT, INCLUDED)
@dataclass(frozen=True, slots=True)
class UnnumberedHop(Subobject):
    router_id: str
    interface_id: int
    loose: bool = False

    @classmethod
    def _unpack(cls, body: bytes, loose: bool) -> Self:
        _, _, router_id, interface_id = formats.UNNUMBERED.unpack(body)
        return cls(ipv4_text(router_id), interface_id, loose)

    def _pack(self) -> tuple[int, bool, bytes]:
        body = formats.UNNUMBERED.pack(0, 0, ipv4_bytes(self.router_id), self.interface_id)
        return SubobjectType.UNNUMBERED, self.loose, body


@register(SubobjectType.LABEL, EXPLICIT, INCLUDED)
@dataclass(frozen=True, slots=True)
class LabelHop(Subobject):
    """A label of one word (RFC 3473). A longer one stays an opaque subobject."""

    label: int
    c_type: int = 1
    upstream: bool = False
    loose: bool = False
    other_flags: int = 0

    @classmethod
    def _unpack(cls, body: bytes, loose: bool) -> Subobject:
        if len(body) > formats.LABEL.size:
            return OpaqueSubobject(3, body, loose)
        flags, c_type, label = formats.LABEL.unpack(body)
        return cls(label, c_type, flags > 0x7F, loose, flags & 0x7F)

    def _pack(self) -> tuple[int, bool, bytes]:
        flags = (self.upstream and 0x80) | spare(self.other_flags, 0x7F)
        return SubobjectType.LABEL, self.loose, formats.LABEL.pack(flags, self.c_type, self.label)


@register(SubobjectType.FOUR_BYTE_AS, INCLUDED)  # in an ERO, segments.py shares the type
@register(SubobjectType.TWO_BYTE_AS, EXPLICIT, INCLUDED, unpack="_unpack_two_byte")
@dataclass(frozen=True, slots=True)
class AsHop(Subobject):
    """An autonomous system, in the form of RFC 7897 or, with `two_byte`, of RFC 3209."""

    as_number: int
    loose: bool = False
    two_byte: bool = False

    @classmethod
    def _unpack(cls, body: bytes, loose: bool) -> Self:
        return cls(formats.FOUR_BYTE_AS.unpack(body)[0], loose)

    @classmethod
    def _unpack_two_byte(cls, body: bytes, loose: bool) -> Self:
        return cls(U16.unpack(body)[0], loose, True)

    def _pack(self) -> tuple[int, bool, bytes]:
        return formats.pack_as(self.as_number, self.two_byte, self.loose)


@register(SubobjectType.OSPF_AREA, EXPLICIT, INCLUDED)
@dataclass(frozen=True, slots=True)
class OspfAreaHop(Subobject):
    area: str  # dotted, such as 0.0.0.1
    loose: bool = False

    @classmethod
    def _unpack(cls, body: bytes, loose: bool) -> Self:
        return cls(ipv4_text(*formats.OSPF_AREA.unpack(body)), loose)

    def _pack(self) -> tuple[int, bool, bytes]:
        return SubobjectType.OSPF_AREA, self.loose, formats.OSPF_AREA.pack(ipv4_bytes(self.area))


@register(SubobjectType.ISIS_AREA, EXPLICIT, INCLUDED)
@dataclass(frozen=True, slots=True)
class IsisAreaHop(Subobject):
    area: bytes
    loose: bool = False

    @classmethod
    def _unpack(cls, body: bytes, loose: bool) -> Self:
        return cls(formats.unpack_isis_area(body), loose)

    def _pack(self) -> tuple[int, bool, bytes]:
        return SubobjectType.ISIS_AREA, self.loose, formats.pack_isis_area(self.area)


@register(SubobjectType.IPV4_PATH_KEY, EXPLICIT, INCLUDED, RECORDED)
@register(SubobjectType.IPV6_PATH_KEY, EXPLICIT, INCLUDED, RECORDED, unpack="_unpack_ipv6")
@dataclass(frozen=True, slots=True)
class PathKeyHop(Subobject):
    """The PKS of RFC 5520: a hidden segment, and the PCE that can expand it. Also in an RRO."""

    key: int
    pce_id: str
    loose: bool = False

    @classmethod
    def _unpack(cls, body: bytes, loose: bool) -> Self:
        return cls(*formats.unpack_ipv4_path_key(body), loose)

    @classmethod
    def _unpack_ipv6(cls, body: bytes, loose: bool) -> Self:
        return cls(*formats.unpack_ipv6_path_key(body), loose)

    def _pack(self) -> tuple[int, bool, bytes]:
        return formats.pack_path_key(self.key, self.pce_id, self.loose)


@register(SubobjectType.EXRS, EXPLICIT, INCLUDED)
@dataclass(frozen=True, slots=True)
class Exrs(Subobject):
    """XRO subobjects that apply only between the hops on either side (RFC 5521)."""

    subobjects: tuple[Subobject, ...]
    loose: bool = False

    @classmethod
    def _unpack(cls, body: bytes, loose: bool) -> Self:
        return cls(EXCLUDED.unpack(body, 2), loose)

    def _pack(self) -> tuple[int, bool, bytes]:
        return SubobjectType.EXRS, self.loose, bytes(2) + EXCLUDED.pack(self.subobjects)
