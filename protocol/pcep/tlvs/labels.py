"""TLVs that go with labels: bindings (RFC 9604), and the next hop of a CCI (RFC 9050)."""

from dataclasses import dataclass
from struct import Struct
from typing import Self

from pcep._wire import at_most, ipv4_bytes, ipv4_text, spare
from pcep.codes import TlvType
from pcep.tlvs.base import Tlv, register

_BINDING = Struct("!BB2x")
_ADDRESS = Struct("4s")
_REMOVE = 0x80


@register(TlvType.TE_PATH_BINDING)
@dataclass(frozen=True, slots=True)
class PathBinding(Tlv):
    """An empty value asks the receiver to choose one."""

    binding_type: int = 0  # an MPLS label; 1 is a whole stack entry
    value: bytes = b""
    remove: bool = False  # R
    other_flags: int = 0

    @classmethod
    def from_label(cls, label: int) -> Self:
        return cls(0, (at_most(0xFFFFF, label, "an MPLS label") << 4).to_bytes(3))

    @property
    def label(self) -> int | None:
        is_label = self.binding_type in (0, 1) and len(self.value) >= 3
        return int.from_bytes(self.value[:3]) >> 4 if is_label else None

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        kind, flags = _BINDING.unpack_from(value)
        return cls(kind, value[_BINDING.size :], flags & _REMOVE != 0, flags & ~_REMOVE)

    def _pack(self) -> bytes:
        flags = (self.remove and _REMOVE) | spare(self.other_flags, 0x7F)
        return _BINDING.pack(self.binding_type, flags) + self.value


@register(TlvType.IPV4_ADDRESS)
@dataclass(frozen=True, slots=True)
class Ipv4Address(Tlv):
    address: str

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(ipv4_text(*_ADDRESS.unpack(value)))

    def _pack(self) -> bytes:
        return ipv4_bytes(self.address)
