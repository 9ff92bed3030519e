"""The two checksums of OSPF: Fletcher's on an LSA, the Internet checksum on a packet."""

from itertools import accumulate

_AGE_SIZE = 2  # left out, since it changes in transit
_CHECKSUM_END = 18


def lsa_checksum(lsa: bytes) -> int:
    """The checksum that an LSA should carry, whatever its checksum field holds now."""
    covered = lsa[_AGE_SIZE : _CHECKSUM_END - 2] + bytes(2) + lsa[_CHECKSUM_END:]
    total, weighted = sum(covered), sum(accumulate(covered))
    high = ((len(lsa) - _CHECKSUM_END + 1) * total - weighted) % 255 or 255
    low = (-total - high) % 255 or 255
    return high << 8 | low


def lsa_checksum_ok(lsa: bytes) -> bool:
    covered = lsa[_AGE_SIZE:]
    return sum(covered) % 255 == 0 and sum(accumulate(covered)) % 255 == 0


def packet_checksum(packet: bytes) -> int:
    """The checksum that a packet should carry, given one whose checksum field is zero."""
    return -int.from_bytes(packet[:16] + packet[24:]) % 0xFFFF


def packet_checksum_ok(packet: bytes) -> bool:
    covered = packet[:16] + packet[24:]  # without the authentication field
    # 2**16 is 1 modulo 0xFFFF, so this is the one's complement sum of the 16-bit words.
    return int.from_bytes(covered) % 0xFFFF == 0
