"""Small helpers that the wire forms share."""

import struct
from socket import AF_INET, AF_INET6, inet_ntoa, inet_ntop, inet_pton
from struct import Struct

from pcep.codes import ErrorCode
from pcep.errors import DecodeError, EncodeError, Fault, MalformedMessageError

U16 = Struct("!H")
U32 = Struct("!I")
TWO_U32 = Struct("!II")
FOUR_BYTES = Struct("!BBBB")
HEADER = Struct("!BBH")  # of a message and of an object

# What struct and the address functions raise for bytes of the wrong length or a bad value.
UNPACK_ERRORS = (struct.error, ValueError, OSError)
PACK_ERRORS = (struct.error, ValueError, OSError, OverflowError, TypeError)

ipv4_text = inet_ntoa


def ipv6_text(packed: bytes) -> str:
    return inet_ntop(AF_INET6, packed)


def ipv4_bytes(address: str) -> bytes:
    try:
        return inet_pton(AF_INET, address)
    except OSError:
        raise EncodeError(f"{address!r} is not an IPv4 address") from None


def ipv6_bytes(address: str) -> bytes:
    try:
        return inet_pton(AF_INET6, address)
    except OSError:
        raise EncodeError(f"{address!r} is not an IPv6 address") from None


def address_bytes(address: str) -> bytes:
    return ipv6_bytes(address) if ":" in address else ipv4_bytes(address)


def padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def at_most(limit: int, value: int, name: str) -> int:
    if not 0 <= value <= limit:
        raise EncodeError(f"{name} must be 0 to {limit}, not {value}")
    return value


def spare(other_flags: int, unnamed_bits: int) -> int:
    if other_flags & ~unnamed_bits:
        raise EncodeError(f"other_flags {other_flags:#x} has bits outside {unnamed_bits:#x}")
    return other_flags


def prefix_length(length: int, limit: int) -> int:
    if not 0 <= length <= limit:
        raise ValueError(f"a prefix length must be 0 to {limit}, not {length}")
    return length


def printable(name: bytes) -> str:
    """A name from the wire, with control characters and bad UTF-8 as backslash escapes."""
    text = name.decode(errors="backslashreplace")
    return text if text.isprintable() else "".join(map(_printable_character, text))


def _printable_character(character: str) -> str:
    return character if character.isprintable() else ascii(character)[1:-1]


def bad_object(detail: str) -> DecodeError:
    return DecodeError(Fault(ErrorCode.MALFORMED_OBJECT, detail))


def malformed(detail: str, code: ErrorCode = ErrorCode.INVALID_OPEN) -> MalformedMessageError:
    return MalformedMessageError(Fault(code, detail))
