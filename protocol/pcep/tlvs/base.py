"""The TLV framing and registry."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from struct import Struct
from typing import TYPE_CHECKING, TypeVar

from pcep._wire import PACK_ERRORS, UNPACK_ERRORS, bad_object, padded
from pcep.errors import EncodeError, MessageTooLargeError

_HEADER = Struct("!HH")


class Tlv(ABC):
    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def type(self) -> int: ...

    @abstractmethod
    def _pack(self) -> bytes:
        """The value, without padding."""


@dataclass(frozen=True, slots=True)
class OpaqueTlv(Tlv):
    """A TLV of an unknown type, or of a known type whose value does not fit its format."""

    type: int
    value: bytes = b""

    def _pack(self) -> bytes:
        return self.value


TlvT = TypeVar("TlvT", bound=Tlv)
Unpackers = Mapping[int, Callable[[bytes], Tlv]]
_UNPACKERS: dict[int, Callable[[bytes], Tlv]] = {}


def register(tlv_type: int) -> Callable[[type[TlvT]], type[TlvT]]:
    def add(cls: type[TlvT]) -> type[TlvT]:
        cls.type = tlv_type  # type: ignore[assignment,method-assign]
        _UNPACKERS[tlv_type] = cls._unpack  # type: ignore[attr-defined]
        return cls

    return add


def unpack_tlvs(data: bytes, offset: int, unpackers: Unpackers = _UNPACKERS) -> tuple[Tlv, ...]:
    size = len(data)
    if offset == size:
        return ()
    tlvs = []
    while offset < size:
        start = offset + 4
        if start > size:
            raise bad_object("a TLV header is cut short")
        tlv_type, length = _HEADER.unpack_from(data, offset)
        if start + length > size:
            raise bad_object(f"TLV {tlv_type} claims {length} bytes where {size - start} remain")
        value = data[start : start + length]
        unpack = unpackers.get(tlv_type)
        try:
            tlvs.append(unpack(value) if unpack else OpaqueTlv(tlv_type, value))
        except UNPACK_ERRORS:
            # Routers built on drafts send known types in older formats.
            tlvs.append(OpaqueTlv(tlv_type, value))
        offset = start + length + -length % 4
    return tuple(tlvs)


def decode_tlvs(data: bytes) -> tuple[Tlv, ...]:
    return unpack_tlvs(bytes(data), 0)


def encode_tlvs(tlvs: Iterable[Tlv]) -> bytes:
    parts = []
    for tlv in tlvs:
        try:
            value = tlv._pack()
            if len(value) > 0xFFFF:
                raise MessageTooLargeError(f"TLV {tlv.type} would hold {len(value)} bytes")
            parts.append(_HEADER.pack(tlv.type, len(value)) + padded(value))
        except PACK_ERRORS as error:
            raise EncodeError(f"cannot encode {tlv!r}: {error}") from None
    return b"".join(parts)


def find_tlv(tlvs: Iterable[Tlv], cls: type[TlvT]) -> TlvT | None:
    """The first TLV of a class."""
    for tlv in tlvs:
        if type(tlv) is cls:
            return tlv
    return None


def find_opaque_tlv(tlvs: Iterable[Tlv], tlv_type: int) -> OpaqueTlv | None:
    """The first opaque TLV of a type."""
    for tlv in tlvs:
        if type(tlv) is OpaqueTlv and tlv.type == tlv_type:
            return tlv
    return None
