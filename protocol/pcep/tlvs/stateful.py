"""TLVs of the LSP object (RFC 8231)."""

from dataclasses import dataclass
from struct import Struct
from typing import Self

from pcep._wire import U32, ipv4_bytes, ipv4_text, ipv6_bytes, ipv6_text, printable
from pcep.codes import TlvType
from pcep.tlvs.base import Tlv, register

_IPV4_IDENTIFIERS = Struct("!4sHH4s4s")
_IPV6_IDENTIFIERS = Struct("!16sHH16s16s")


@register(TlvType.SYMBOLIC_PATH_NAME)
@dataclass(frozen=True, slots=True)
class SymbolicPathName(Tlv):
    """Bytes, since a peer may send any; `text` is safe to print."""

    name: bytes

    @property
    def text(self) -> str:
        return printable(self.name)

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(value)

    def _pack(self) -> bytes:
        return self.name


@register(TlvType.IPV4_LSP_IDENTIFIERS)
@dataclass(frozen=True, slots=True)
class Ipv4LspIdentifiers(Tlv):
    sender: str
    endpoint: str
    lsp_id: int = 0
    tunnel_id: int = 0
    extended_tunnel_id: str = "0.0.0.0"

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        sender, lsp_id, tunnel_id, extended, endpoint = _IPV4_IDENTIFIERS.unpack(value)
        return cls(ipv4_text(sender), ipv4_text(endpoint), lsp_id, tunnel_id, ipv4_text(extended))

    def _pack(self) -> bytes:
        return _IPV4_IDENTIFIERS.pack(
            ipv4_bytes(self.sender),
            self.lsp_id,
            self.tunnel_id,
            ipv4_bytes(self.extended_tunnel_id),
            ipv4_bytes(self.endpoint),
        )


@register(TlvType.IPV6_LSP_IDENTIFIERS)
@dataclass(frozen=True, slots=True)
class Ipv6LspIdentifiers(Tlv):
    sender: str
    endpoint: str
    lsp_id: int = 0
    tunnel_id: int = 0
    extended_tunnel_id: str = "::"

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        sender, lsp_id, tunnel_id, extended, endpoint = _IPV6_IDENTIFIERS.unpack(value)
        return cls(ipv6_text(sender), ipv6_text(endpoint), lsp_id, tunnel_id, ipv6_text(extended))

    def _pack(self) -> bytes:
        return _IPV6_IDENTIFIERS.pack(
            ipv6_bytes(self.sender),
            self.lsp_id,
            self.tunnel_id,
            ipv6_bytes(self.extended_tunnel_id),
            ipv6_bytes(self.endpoint),
        )


@register(TlvType.LSP_ERROR_CODE)
@dataclass(frozen=True, slots=True)
class LspErrorCode(Tlv):
    code: int

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(*U32.unpack(value))

    def _pack(self) -> bytes:
        return U32.pack(self.code)


@register(TlvType.RSVP_ERROR_SPEC)
@dataclass(frozen=True, slots=True)
class RsvpErrorSpec(Tlv):
    """An RSVP ERROR_SPEC or USER_ERROR_SPEC object with its header, left as RSVP wrote it."""

    rsvp_object: bytes

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(value)

    def _pack(self) -> bytes:
        return self.rsvp_object
