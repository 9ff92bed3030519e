"""Subobjects of the XRO and the EXRS (RFC 5521, 7897).

`best_effort` is the X bit: avoid the resource if a path can, but use it rather than fail.
"""

from dataclasses import dataclass
from struct import Struct
from typing import Self

from pcep._wire import U16, ipv4_bytes, ipv4_text, ipv6_bytes, ipv6_text, prefix_length
from pcep.codes import ExcludeAttribute, SubobjectType
from pcep.subobjects import _formats as formats
from pcep.subobjects.base import EXCLUDED, Subobject, register

_SRLG = Struct("!IxB")


@register(SubobjectType.IPV4_PREFIX, EXCLUDED)
@dataclass(frozen=True, slots=True)
class ExcludeIpv4(Subobject):
    address: str
    prefix_length: int = 32
    attribute: int = ExcludeAttribute.INTERFACE
    best_effort: bool = False

    @classmethod
    def _unpack(cls, body: bytes, best_effort: bool) -> Self:
        address, length, attribute = formats.IPV4_PREFIX.unpack(body)
        return cls(ipv4_text(address), prefix_length(length, 32), attribute, best_effort)

    def _pack(self) -> tuple[int, bool, bytes]:
        length = prefix_length(self.prefix_length, 32)
        body = formats.IPV4_PREFIX.pack(ipv4_bytes(self.address), length, self.attribute)
        return SubobjectType.IPV4_PREFIX, self.best_effort, body


@register(SubobjectType.IPV6_PREFIX, EXCLUDED)
@dataclass(frozen=True, slots=True)
class ExcludeIpv6(Subobject):
    address: str
    prefix_length: int = 128
    attribute: int = ExcludeAttribute.INTERFACE
    best_effort: bool = False

    @classmethod
    def _unpack(cls, body: bytes, best_effort: bool) -> Self:
        address, length, attribute = formats.IPV6_PREFIX.unpack(body)
        return cls(ipv6_text(address), prefix_length(length, 128), attribute, best_effort)

    def _pack(self) -> tuple[int, bool, bytes]:
        length = prefix_length(self.prefix_length, 128)
        body = formats.IPV6_PREFIX.pack(ipv6_bytes(self.address), length, self.attribute)
        return SubobjectType.IPV6_PREFIX, self.best_effort, body


@register(SubobjectType.UNNUMBERED, EXCLUDED)
@dataclass(frozen=True, slots=True)
class ExcludeUnnumbered(Subobject):
    router_id: str
    interface_id: int
    attribute: int = ExcludeAttribute.INTERFACE
    best_effort: bool = False

    @classmethod
    def _unpack(cls, body: bytes, best_effort: bool) -> Self:
        _, attribute, router_id, interface_id = formats.UNNUMBERED.unpack(body)
        return cls(ipv4_text(router_id), interface_id, attribute, best_effort)

    def _pack(self) -> tuple[int, bool, bytes]:
        router_id = ipv4_bytes(self.router_id)
        body = formats.UNNUMBERED.pack(0, self.attribute, router_id, self.interface_id)
        return SubobjectType.UNNUMBERED, self.best_effort, body


@register(SubobjectType.FOUR_BYTE_AS, EXCLUDED)
@register(SubobjectType.TWO_BYTE_AS, EXCLUDED, unpack="_unpack_two_byte")
@dataclass(frozen=True, slots=True)
class ExcludeAs(Subobject):
    as_number: int
    best_effort: bool = False
    two_byte: bool = False

    @classmethod
    def _unpack(cls, body: bytes, best_effort: bool) -> Self:
        return cls(formats.FOUR_BYTE_AS.unpack(body)[0], best_effort)

    @classmethod
    def _unpack_two_byte(cls, body: bytes, best_effort: bool) -> Self:
        # Some implementations, and Wireshark, put a reserved word before the number.
        return cls(U16.unpack(body[4:] if len(body) == 6 else body)[0], best_effort, True)

    def _pack(self) -> tuple[int, bool, bytes]:
        return formats.pack_as(self.as_number, self.two_byte, self.best_effort)


@register(SubobjectType.OSPF_AREA, EXCLUDED)
@dataclass(frozen=True, slots=True)
class ExcludeOspfArea(Subobject):
    area: str  # dotted, such as 0.0.0.1
    best_effort: bool = False

    @classmethod
    def _unpack(cls, body: bytes, best_effort: bool) -> Self:
        return cls(ipv4_text(*formats.OSPF_AREA.unpack(body)), best_effort)

    def _pack(self) -> tuple[int, bool, bytes]:
        body = formats.OSPF_AREA.pack(ipv4_bytes(self.area))
        return SubobjectType.OSPF_AREA, self.best_effort, body


@register(SubobjectType.ISIS_AREA, EXCLUDED)
@dataclass(frozen=True, slots=True)
class ExcludeIsisArea(Subobject):
    area: bytes
    best_effort: bool = False

    @classmethod
    def _unpack(cls, body: bytes, best_effort: bool) -> Self:
        return cls(formats.unpack_isis_area(body), best_effort)

    def _pack(self) -> tuple[int, bool, bytes]:
        return SubobjectType.ISIS_AREA, self.best_effort, formats.pack_isis_area(self.area)


@register(SubobjectType.SRLG, EXCLUDED)
@dataclass(frozen=True, slots=True)
class ExcludeSrlg(Subobject):
    srlg: int
    best_effort: bool = False

    @classmethod
    def _unpack(cls, body: bytes, best_effort: bool) -> Self:
        return cls(_SRLG.unpack(body)[0], best_effort)

    def _pack(self) -> tuple[int, bool, bytes]:
        return SubobjectType.SRLG, self.best_effort, _SRLG.pack(self.srlg, ExcludeAttribute.SRLG)


@register(SubobjectType.IPV4_PATH_KEY, EXCLUDED)
@register(SubobjectType.IPV6_PATH_KEY, EXCLUDED, unpack="_unpack_ipv6")
@dataclass(frozen=True, slots=True)
class ExcludePathKey(Subobject):
    key: int
    pce_id: str
    best_effort: bool = False

    @classmethod
    def _unpack(cls, body: bytes, best_effort: bool) -> Self:
        return cls(*formats.unpack_ipv4_path_key(body), best_effort)

    @classmethod
    def _unpack_ipv6(cls, body: bytes, best_effort: bool) -> Self:
        return cls(*formats.unpack_ipv6_path_key(body), best_effort)

    def _pack(self) -> tuple[int, bool, bytes]:
        return formats.pack_path_key(self.key, self.pce_id, self.best_effort)
