"""How long an LSA, a TLV or a router link says it is, checked against the bytes at hand."""

from ospfte.errors import MalformedError

LSA_HEADER_SIZE = 20
PACKET_HEADER_SIZE = 24
REQUEST_SIZE = 12
TLV_HEADER_SIZE = 4
_ROUTER_LINK_SIZE = 12
_TOS_SIZE = 4


def lsa_size(data: bytes, start: int = 0) -> int:
    size = int.from_bytes(data[start + 18 : start + 20])
    if not LSA_HEADER_SIZE <= size <= len(data) - start:
        raise MalformedError(f"an LSA claims {size} bytes where {len(data) - start} remain")
    return size


def tlv_size(data: bytes, start: int = 0) -> int:
    """With the header and without the padding."""
    size = TLV_HEADER_SIZE + int.from_bytes(data[start + 2 : start + 4])
    if size > len(data) - start:
        raise MalformedError(f"a TLV claims {size} bytes where {len(data) - start} remain")
    return size


def router_link_size(data: bytes, start: int = 0) -> int:
    size = _ROUTER_LINK_SIZE + _TOS_SIZE * int.from_bytes(data[start + 9 : start + 10])
    if size > len(data) - start:
        raise MalformedError(f"a router link needs {size} bytes where {len(data) - start} remain")
    return size
