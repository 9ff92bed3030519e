"""The IPv4 packets of a pcap or pcapng file, whatever link they were captured on."""

import gzip
import logging
import struct
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, cast

from pced.files.errors import InputError
from pced.files.fragments import Reassembler

log = logging.getLogger(__name__)

Warn = Callable[[str], None]

_GZIP_MAGIC = b"\x1f\x8b"
_MAGICS = frozenset(
    map(bytes.fromhex, ("a1b2c3d4", "d4c3b2a1", "a1b23c4d", "4d3cb2a1", "0a0d0d0a"))
)
_READ_ERRORS = (OSError, EOFError, zlib.error)
_LARGEST_FRAME = 1 << 18
_IP_HEADER = 20

_IPV4 = b"\x08\x00"
_VLAN_TAGS = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
# Link type: where its EtherType is, and where its payload starts.
_TYPED_LINKS = {1: (12, 14), 104: (2, 4), 113: (14, 16), 276: (0, 20)}  # Ethernet, HDLC, cooked
_LOOPBACK_LINKS = (0, 108)
_LOOPBACK_IPV4 = (b"\x02\x00\x00\x00", b"\x00\x00\x00\x02")  # in the capturing host's byte order
_RAW_LINKS = (12, 14, 101, 228)
_KNOWN_LINKS = frozenset((*_TYPED_LINKS, *_LOOPBACK_LINKS, *_RAW_LINKS))


class IpPacket(NamedTuple):
    time: float  # seconds since the epoch; 0 if the file does not say
    data: bytes  # from the IPv4 header on, without link-layer padding

    @property
    def protocol(self) -> int:
        return self.data[9]

    @property
    def source(self) -> str:
        return ".".join(map(str, self.data[12:16]))

    @property
    def destination(self) -> str:
        return ".".join(map(str, self.data[16:20]))

    @property
    def payload(self) -> bytes:
        return self.data[(self.data[0] & 0x0F) * 4 :]


def is_capture(path: Path | str) -> bool:
    """Whether a file starts like a pcap or pcapng, gzipped or not."""
    try:
        with _open(path) as stream:
            return stream.read(4) in _MAGICS
    except _READ_ERRORS:
        return False


def ip_packets(path: Path | str, warn: Warn = log.warning) -> Iterator[IpPacket]:
    """Each IPv4 packet in file order, with fragments joined. `warn` hears of what was lost."""
    reassembler = Reassembler()
    frames: Counter[int] = Counter()
    snapped = 0
    for time, link_type, frame in _frames(path, warn):
        frames[link_type] += 1
        packet = _link_payload(link_type, frame)
        if len(packet) < _IP_HEADER or not 0x45 <= packet[0] <= 0x4F:
            continue
        # Segmentation offload leaves the length at zero.
        length = int.from_bytes(packet[2:4]) or len(packet)
        if length < (packet[0] & 0x0F) * 4:
            continue
        snapped += len(packet) < length
        if whole := reassembler.add(time, packet[:length]):
            yield IpPacket(time, whole)

    for link_type in sorted(frames.keys() - _KNOWN_LINKS):
        problem = f"link type {link_type} is not supported"
        if _KNOWN_LINKS.isdisjoint(frames):
            raise InputError(path, f"{problem}: capture on Ethernet, or with `tcpdump -i any`")
        warn(f"{problem}: {frames[link_type]} frame(s) skipped")
    if snapped:
        warn(f"{snapped} packet(s) were captured only in part: use `tcpdump -s 0`")
    if reassembler.incomplete:
        warn(f"{reassembler.incomplete} fragmented packet(s) lack a fragment and were skipped")


def _link_payload(link_type: int, frame: bytes) -> bytes:
    """What a frame carries if that may be IPv4, else nothing."""
    if link_type in _TYPED_LINKS:
        type_at, start = _TYPED_LINKS[link_type]
        while frame[type_at : type_at + 2] in _VLAN_TAGS:
            type_at, start = start + 2, start + 4
        return frame[start:] if frame[type_at : type_at + 2] == _IPV4 else b""
    if link_type in _LOOPBACK_LINKS:
        return frame[4:] if frame[:4] in _LOOPBACK_IPV4 else b""
    return frame if link_type in _RAW_LINKS else b""


def _frames(path: Path | str, warn: Warn) -> Iterator[tuple[float, int, bytes]]:
    from scapy.error import Scapy_Exception
    from scapy.utils import RawPcapReader

    try:
        with _open(path) as file, _scapy_complaints() as complaints:
            stream = _WatchedStream(file)
            reader: Any = RawPcapReader(cast(Any, stream))
            count = 0
            try:
                while True:
                    # Iterating would cut frames to 65535 bytes, less than loopback carries.
                    frame, record = reader._read_packet(_LARGEST_FRAME)
                    if stream.ended:
                        raise Scapy_Exception("the last frame is incomplete")
                    count += 1
                    yield *_time_and_link_type(reader, record), frame
            except EOFError:
                damaged = stream.cut or bool(complaints)
            except (Scapy_Exception, struct.error):
                damaged = True
            if damaged:
                warn(f"the file is cut short or damaged: read {count} frame(s)")
    except OSError as error:
        raise InputError(path, f"cannot read it: {error.strerror or error}") from error
    except (Scapy_Exception, struct.error) as error:
        raise InputError(path, "not a pcap or pcapng file: write one with `tcpdump -w`") from error


def _time_and_link_type(reader: Any, record: Any) -> tuple[float, int]:
    if not hasattr(record, "linktype"):
        # The upper bits of a pcap's link type describe the frame check sequence.
        return record.sec + record.usec / (1e9 if reader.nano else 1e6), reader.linktype & 0xFFFF
    if record.tshigh is None:
        return 0.0, record.linktype
    return (record.tshigh << 32 | record.tslow) / record.tsresol, record.linktype


@contextmanager
def _open(path: Path | str) -> Iterator[BinaryIO]:
    with open(path, "rb") as file:
        zipped = file.peek(2).startswith(_GZIP_MAGIC)
        yield cast(BinaryIO, gzip.GzipFile(fileobj=file)) if zipped else file


class _WatchedStream:
    """Notices a file that stops inside a record, which scapy takes for a clean end."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.ended = False
        self.cut = False

    def read(self, size: int) -> bytes:
        try:
            data = self._file.read(size)
        except _READ_ERRORS:
            data, self.cut = b"", True
        self.ended |= len(data) < size
        self.cut |= 0 < len(data) < size
        return data


@contextmanager
def _scapy_complaints() -> Iterator[list[logging.LogRecord]]:
    """Collects what scapy would have printed."""
    complaints: list[logging.LogRecord] = []

    def collect(record: logging.LogRecord) -> bool:
        complaints.append(record)
        return False

    logger = logging.getLogger("scapy.runtime")
    logger.filters.insert(0, collect)  # ahead of scapy's own filter, which drops repeats
    try:
        yield complaints
    finally:
        logger.removeFilter(collect)
