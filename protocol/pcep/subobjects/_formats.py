"""Subobject bodies that have one layout in several kinds of route."""

from struct import Struct

from pcep._wire import U16, address_bytes, ipv4_text, ipv6_text
from pcep.codes import SubobjectType

IPV4_PREFIX = Struct("!4sBB")
IPV6_PREFIX = Struct("!16sBB")
UNNUMBERED = Struct("!BB4sI")
FOUR_BYTE_AS = Struct("!2xI")
OSPF_AREA = Struct("!2x4s")
LABEL = Struct("!BBI")
_IPV4_PATH_KEY = Struct("!H4s")
_IPV6_PATH_KEY = Struct("!H16s")


def pack_as(as_number: int, two_byte: bool, high_bit: bool) -> tuple[int, bool, bytes]:
    if two_byte:
        return SubobjectType.TWO_BYTE_AS, high_bit, U16.pack(as_number)
    return SubobjectType.FOUR_BYTE_AS, high_bit, FOUR_BYTE_AS.pack(as_number)


def unpack_isis_area(body: bytes) -> bytes:
    if not 1 <= body[0] <= min(13, len(body) - 2):
        raise ValueError("bad area length")
    return body[2 : 2 + body[0]]


def pack_isis_area(area: bytes) -> bytes:
    if not 1 <= len(area) <= 13:
        raise ValueError("an IS-IS area has 1 to 13 bytes")
    return bytes((len(area), 0)) + area + bytes(-len(area) % 4)


def unpack_ipv4_path_key(body: bytes) -> tuple[int, str]:
    key, pce_id = _IPV4_PATH_KEY.unpack(body)
    return key, ipv4_text(pce_id)


def unpack_ipv6_path_key(body: bytes) -> tuple[int, str]:
    key, pce_id = _IPV6_PATH_KEY.unpack(body)
    return key, ipv6_text(pce_id)


def pack_path_key(key: int, pce_id: str, high_bit: bool) -> tuple[int, bool, bytes]:
    address = address_bytes(pce_id)
    kind = SubobjectType.IPV4_PATH_KEY if len(address) == 4 else SubobjectType.IPV6_PATH_KEY
    return kind, high_bit, U16.pack(key) + address
