"""Subobjects of the RRO (RFC 3209, 3477). PathKeyHop and SrHop serve there too."""

from dataclasses import dataclass
from typing import Self

from pcep._wire import ipv4_bytes, ipv4_text, ipv6_bytes, ipv6_text, prefix_length, spare
from pcep.codes import SubobjectType
from pcep.subobjects import _formats as formats
from pcep.subobjects.base import RECORDED, OpaqueSubobject, Subobject, register


def _unpack_protection(flags: int) -> tuple[bool, bool, int]:
    return flags & 1 != 0, flags & 2 != 0, flags & 0xFC


def _pack_protection(hop: "RecordedIpv4 | RecordedIpv6 | RecordedUnnumbered") -> int:
    named = (hop.protection_available and 1) | (hop.protection_in_use and 2)
    return named | spare(hop.other_flags, 0xFC)


@register(SubobjectType.IPV4_PREFIX, RECORDED)
@dataclass(frozen=True, slots=True)
class RecordedIpv4(Subobject):
    address: str
    prefix_length: int = 32
    protection_available: bool = False
    protection_in_use: bool = False
    other_flags: int = 0

    @classmethod
    def _unpack(cls, body: bytes, _: bool) -> Self:
        address, length, flags = formats.IPV4_PREFIX.unpack(body)
        return cls(ipv4_text(address), prefix_length(length, 32), *_unpack_protection(flags))

    def _pack(self) -> tuple[int, bool, bytes]:
        length = prefix_length(self.prefix_length, 32)
        body = formats.IPV4_PREFIX.pack(ipv4_bytes(self.address), length, _pack_protection(self))
        return SubobjectType.IPV4_PREFIX, False, body


@register(SubobjectType.IPV6_PREFIX, RECORDED)
@dataclass(frozen=True, slots=True)
class RecordedIpv6(Subobject):
    address: str
    prefix_length: int = 128
    protection_available: bool = False
    protection_in_use: bool = False
    other_flags: int = 0

    @classmethod
    def _unpack(cls, body: bytes, _: bool) -> Self:
        address, length, flags = formats.IPV6_PREFIX.unpack(body)
        return cls(ipv6_text(address), prefix_length(length, 128), *_unpack_protection(flags))

    def _pack(self) -> tuple[int, bool, bytes]:
        length = prefix_length(self.prefix_length, 128)
        body = formats.IPV6_PREFIX.pack(ipv6_bytes(self.address), length, _pack_protection(self))
        return SubobjectType.IPV6_PREFIX, False, body


@register(SubobjectType.UNNUMBERED, RECORDED)
@dataclass(frozen=True, slots=True)
class RecordedUnnumbered(Subobject):
    router_id: str
    interface_id: int
    protection_available: bool = False
    protection_in_use: bool = False
    other_flags: int = 0

    @classmethod
    def _unpack(cls, body: bytes, _: bool) -> Self:
        flags, _reserved, router_id, interface_id = formats.UNNUMBERED.unpack(body)
        return cls(ipv4_text(router_id), interface_id, *_unpack_protection(flags))

    def _pack(self) -> tuple[int, bool, bytes]:
        router_id = ipv4_bytes(self.router_id)
        body = formats.UNNUMBERED.pack(_pack_protection(self), 0, router_id, self.interface_id)
        return SubobjectType.UNNUMBERED, False, body


@register(SubobjectType.LABEL, RECORDED)
@dataclass(frozen=True, slots=True)
class RecordedLabel(Subobject):
    """A label of one word. A longer one stays an opaque subobject."""

    label: int
    c_type: int = 1
    upstream: bool = False
    global_label: bool = False
    other_flags: int = 0

    @classmethod
    def _unpack(cls, body: bytes, _: bool) -> Subobject:
        if len(body) > formats.LABEL.size:
            return OpaqueSubobject(3, body)
        flags, c_type, label = formats.LABEL.unpack(body)
        return cls(label, c_type, flags > 0x7F, flags & 1 != 0, flags & 0x7E)

    def _pack(self) -> tuple[int, bool, bytes]:
        flags = (self.upstream and 0x80) | (self.global_label and 1) | spare(self.other_flags, 0x7E)
        return SubobjectType.LABEL, False, formats.LABEL.pack(flags, self.c_type, self.label)
