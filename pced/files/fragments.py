"""Joins the IPv4 fragments found in a capture."""

import struct
from dataclasses import dataclass, field

_MORE_FRAGMENTS = 0x2000
_OFFSET = 0x1FFF
_LARGEST_PACKET = 0xFFFF
_PATIENCE = 30.0  # seconds; after that an identification may belong to another packet


@dataclass(slots=True)
class _Pieces:
    started: float
    header: bytes = b""
    size: int | None = None
    by_offset: dict[int, bytes] = field(default_factory=dict)

    def joined(self) -> bytes | None:
        if self.size is None or len(self.header) + self.size > _LARGEST_PACKET:
            return None
        payload = bytearray()
        for offset, piece in sorted(self.by_offset.items()):
            if offset > len(payload):
                return None
            payload += piece[len(payload) - offset :]
        return _whole_header(self.header, self.size) + payload[: self.size]


class Reassembler:
    def __init__(self) -> None:
        self._waiting: dict[bytes, _Pieces] = {}
        self._abandoned = 0

    @property
    def incomplete(self) -> int:
        """How many packets still lack a fragment."""
        return self._abandoned + len(self._waiting)

    def add(self, time: float, packet: bytes) -> bytes | None:
        """The whole packet, if this is one or completes one."""
        placement = int.from_bytes(packet[6:8])
        if not placement & (_MORE_FRAGMENTS | _OFFSET):
            return packet
        key = packet[4:6] + packet[9:10] + packet[12:20]  # identification, protocol, addresses
        pieces = self._waiting.get(key)
        if pieces is None or time - pieces.started > _PATIENCE:
            self._abandoned += pieces is not None
            pieces = self._waiting[key] = _Pieces(time)
        header_size, offset = (packet[0] & 0x0F) * 4, (placement & _OFFSET) * 8
        pieces.by_offset[offset] = packet[header_size:]
        if offset == 0:
            pieces.header = packet[:header_size]
        if not placement & _MORE_FRAGMENTS:
            pieces.size = offset + len(pieces.by_offset[offset])
        if whole := pieces.joined():
            del self._waiting[key]
        return whole


def _whole_header(first: bytes, payload_size: int) -> bytes:
    from scapy.utils import checksum

    header = bytearray(first)
    struct.pack_into("!H", header, 2, len(header) + payload_size)
    header[6:8] = header[10:12] = bytes(2)
    struct.pack_into("!H", header, 10, checksum(bytes(header)))
    return bytes(header)
