"""An OSPFv2 packet, opened as far as the LSAs and LSA headers in it."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

from ospfte.checksums import packet_checksum_ok
from ospfte.codes import AuthType, PacketType
from ospfte.errors import MalformedError
from ospfte.framing import LSA_HEADER_SIZE, lsa_size
from ospfte.lsa import LsaHeader

_HEADER = struct.Struct("!BBH4s4s2xH8x")
_VERSION = 2
_COUNT_SIZE = 4
_WITHOUT_CHECKSUM = (AuthType.CRYPTOGRAPHIC, AuthType.CRYPTOGRAPHIC_EXTENDED)
_HEADERS_START: dict[int, int] = {
    PacketType.DATABASE_DESCRIPTION: 8,
    PacketType.LS_ACKNOWLEDGEMENT: 0,
}


@dataclass(frozen=True, slots=True, kw_only=True)
class OspfPacket:
    packet_type: int
    router_id: str
    area: str
    auth_type: int
    # Not cut short, and with the right checksum if it has one. A digest is not verified.
    intact: bool
    body: bytes = field(repr=False)  # without a trailing digest or signalling block

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """From the payload of an IP packet."""
        if len(data) < _HEADER.size:
            raise MalformedError(f"{len(data)} bytes are too few for an OSPF packet")
        version, packet_type, length, router_id, area, auth_type = _HEADER.unpack_from(data)
        if version != _VERSION:
            raise MalformedError(f"OSPF version {version} is not supported")
        if length < _HEADER.size:
            raise MalformedError(f"an OSPF packet cannot be {length} bytes long")
        sums_up = auth_type in _WITHOUT_CHECKSUM or packet_checksum_ok(data[:length])
        return cls(
            packet_type=packet_type,
            router_id=".".join(map(str, router_id)),
            area=".".join(map(str, area)),
            auth_type=auth_type,
            intact=length <= len(data) and sums_up,
            body=data[_HEADER.size : length],
        )

    def lsas(self) -> Iterator[bytes]:
        """The LSAs of an update. Those ahead of a wrong length come before the MalformedError."""
        if self.packet_type != PacketType.LS_UPDATE:
            return
        start = _COUNT_SIZE
        for _ in range(int.from_bytes(self.body[:_COUNT_SIZE])):
            size = lsa_size(self.body, start)
            yield self.body[start : start + size]
            start += size
        if start != len(self.body):
            raise MalformedError("an update's count of LSAs does not match its length")

    def lsa_headers(self) -> Iterator[LsaHeader]:
        """The headers that a database description or an acknowledgement lists."""
        first = _HEADERS_START.get(self.packet_type, len(self.body))
        for start in range(first, len(self.body), LSA_HEADER_SIZE):
            yield LsaHeader.decode(self.body[start : start + LSA_HEADER_SIZE])
