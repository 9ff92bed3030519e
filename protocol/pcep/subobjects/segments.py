"""The SR-ERO and SR-RRO subobject and its node or adjacency identifiers (RFC 8664)."""

from collections.abc import Callable
from dataclasses import dataclass
from struct import Struct
from typing import Self

from pcep._wire import (
    U16,
    U32,
    address_bytes,
    at_most,
    ipv4_bytes,
    ipv4_text,
    ipv6_bytes,
    ipv6_text,
    spare,
)
from pcep.codes import ErrorCode, SubobjectType
from pcep.errors import DecodeError, EncodeError, Fault
from pcep.subobjects.base import EXPLICIT, INCLUDED, RECORDED, Subobject, register
from pcep.subobjects.hops import AsHop

_NAI_ABSENT = 0x8
_SID_ABSENT = 0x4
_DRAFT_TYPE = 5
_UNNUMBERED = Struct("!4sI4sI")
_LINK_LOCAL = Struct("!16sI16sI")


@dataclass(frozen=True, slots=True)
class NodeNai:
    """An IPv4 or IPv6 node ID: NAI type 1 or 2."""

    address: str

    def _pack(self) -> tuple[int, bytes]:
        address = address_bytes(self.address)
        return 1 if len(address) == 4 else 2, address


@dataclass(frozen=True, slots=True)
class AdjacencyNai:
    """A link by its two IPv4 or global IPv6 addresses: NAI type 3 or 4."""

    local: str
    remote: str

    def _pack(self) -> tuple[int, bytes]:
        if ":" in self.local:
            return 4, ipv6_bytes(self.local) + ipv6_bytes(self.remote)
        return 3, ipv4_bytes(self.local) + ipv4_bytes(self.remote)


@dataclass(frozen=True, slots=True)
class UnnumberedNai:
    """A link by its IPv4 or IPv6 nodes and their interface IDs: NAI type 5 or 6."""

    local: str
    local_interface_id: int
    remote: str
    remote_interface_id: int

    def _pack(self) -> tuple[int, bytes]:
        nai_type, packed = (6, ipv6_bytes) if ":" in self.local else (5, ipv4_bytes)
        local = packed(self.local) + U32.pack(self.local_interface_id)
        return nai_type, local + packed(self.remote) + U32.pack(self.remote_interface_id)


Nai = NodeNai | AdjacencyNai | UnnumberedNai


def _unnumbered(data: bytes, layout: Struct, text: Callable[[bytes], str]) -> UnnumberedNai:
    local, local_id, remote, remote_id = layout.unpack(data)
    return UnnumberedNai(text(local), local_id, text(remote), remote_id)


_NAI_UNPACKERS: dict[int, Callable[[bytes], Nai]] = {
    1: lambda data: NodeNai(ipv4_text(data)),
    2: lambda data: NodeNai(ipv6_text(data)),
    3: lambda data: AdjacencyNai(ipv4_text(data[:4]), ipv4_text(data[4:])),
    4: lambda data: AdjacencyNai(ipv6_text(data[:16]), ipv6_text(data[16:])),
    5: lambda data: _unnumbered(data, _UNNUMBERED, ipv4_text),
    6: lambda data: _unnumbered(data, _LINK_LOCAL, ipv6_text),
}


@register(SubobjectType.SR, EXPLICIT, INCLUDED)
@register(SubobjectType.SR, RECORDED, unpack="_unpack_recorded")
@register(_DRAFT_TYPE, EXPLICIT, unpack="_unpack_draft_or_as")
@register(_DRAFT_TYPE, RECORDED, unpack="_unpack_recorded_draft")
@dataclass(frozen=True, slots=True)
class SrHop(Subobject):
    """One segment. `sid` is the whole 32-bit field: an index or, with `mpls`, a stack entry."""

    sid: int | None = None
    nai: Nai | None = None
    mpls: bool = False  # M
    full_entry: bool = False  # C: the TC, S and TTL bits of the entry count too
    loose: bool = False
    draft_type: bool = False  # sent as subobject 5 instead of 36
    other_flags: int = 0

    @classmethod
    def from_label(cls, label: int, nai: Nai | None = None) -> Self:
        return cls(at_most(0xFFFFF, label, "an MPLS label") << 12, nai, True)

    @property
    def label(self) -> int | None:
        return self.sid >> 12 if self.mpls and self.sid is not None else None

    @classmethod
    def _unpack(
        cls,
        body: bytes,
        loose: bool,
        draft_type: bool = False,
        if_empty: ErrorCode = ErrorCode.ERO_SID_AND_NAI_ABSENT,
    ) -> Self:
        (flags,) = U16.unpack_from(body)
        if flags & _SID_ABSENT and flags & _NAI_ABSENT:
            raise DecodeError(Fault(if_empty, "an SR hop has neither SID nor NAI"))
        if flags & _SID_ABSENT:
            sid, rest = None, body[2:]
        else:
            sid, rest = U32.unpack_from(body, 2)[0], body[6:]
        nai_type = flags >> 12
        if flags & _NAI_ABSENT:
            # The type is not checked, because senders leave it set when they omit the NAI.
            if rest:
                raise ValueError("bytes follow an absent NAI")
            nai = None
        elif nai_type in _NAI_UNPACKERS:
            nai = _NAI_UNPACKERS[nai_type](rest)
        elif nai_type == 0:
            raise ValueError("NAI type 0 needs the F flag")
        else:
            raise DecodeError(Fault(ErrorCode.UNSUPPORTED_NAI_TYPE, f"NAI type {nai_type}"))
        return cls(sid, nai, flags & 1 != 0, flags & 2 != 0, loose, draft_type, flags & 0xFF0)

    @classmethod
    def _unpack_recorded(cls, body: bytes, _: bool) -> Self:
        return cls._unpack(body, False, False, ErrorCode.RRO_SID_AND_NAI_ABSENT)

    @classmethod
    def _unpack_recorded_draft(cls, body: bytes, _: bool) -> Self:
        return cls._unpack(body, False, True, ErrorCode.RRO_SID_AND_NAI_ABSENT)

    @classmethod
    def _unpack_draft_or_as(cls, body: bytes, loose: bool) -> Subobject:
        # An SR hop as short as an AS must lack its SID or NAI, and flags that where an AS has 0.
        if len(body) == 6 and not body[1] & (_SID_ABSENT | _NAI_ABSENT):
            return AsHop._unpack(body, loose)
        return cls._unpack(body, loose, True)

    def _pack(self) -> tuple[int, bool, bytes]:
        flags = (self.mpls and 1) | (self.full_entry and 2) | spare(self.other_flags, 0xFF0)
        if self.nai is not None:
            nai_type, nai = self.nai._pack()
            flags |= nai_type << 12
        elif self.sid is not None:
            flags, nai = flags | _NAI_ABSENT, b""
        else:
            raise EncodeError("an SR hop needs a SID or an NAI")
        if self.sid is None:
            body = U16.pack(flags | _SID_ABSENT) + nai
        else:
            body = U16.pack(flags) + U32.pack(self.sid) + nai
        return _DRAFT_TYPE if self.draft_type else SubobjectType.SR, self.loose, body
