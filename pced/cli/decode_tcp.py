"""The byte streams of the TCP connections in a capture."""

import heapq
from bisect import bisect_left
from dataclasses import dataclass, field
from pathlib import Path
from struct import Struct
from typing import NamedTuple

from pced.files.packets import Warn, ip_packets

_TCP = 6
_HEADER = Struct("!HHI4xBB")
_SYN = 0x02
_RST = 0x04


class _Segment(NamedTuple):
    packet: int  # its place in the capture
    time: float
    offset: int
    data: bytes


@dataclass(slots=True)
class Run:
    """Bytes with no gap, and for each piece where it ends and when it could be delivered."""

    from_start: bool
    missing_before: int
    data: bytes = b""
    ends: list[int] = field(default_factory=list)
    arrivals: list[tuple[int, float]] = field(default_factory=list)

    def arrival(self, end: int) -> tuple[int, float]:
        """The packet, and its time, that completed the first `end` bytes."""
        return self.arrivals[bisect_left(self.ends, end)]


@dataclass(slots=True)
class Stream:
    """One direction of one connection."""

    sender: str
    receiver: str
    ports: tuple[int, int]
    origin: int  # the sequence number of offset 0
    saw_syn: bool
    segments: list[_Segment] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)


def tcp_streams(path: Path, warn: Warn) -> list[Stream]:
    streams = []
    current: dict[tuple[str, str], Stream] = {}
    for number, packet in enumerate(ip_packets(path, warn)):
        tcp = packet.payload
        if packet.protocol != _TCP or len(tcp) < 20:
            continue
        source_port, destination_port, sequence, size, flags = _HEADER.unpack_from(tcp)
        if size >> 4 < 5 or flags & _RST:
            continue
        ends = f"{packet.source}:{source_port}", f"{packet.destination}:{destination_port}"
        syn = bool(flags & _SYN)
        sequence = (sequence + syn) % 2**32
        stream = current.get(ends)
        # FRR connects from port 4189 every time, so only the SYN tells its sessions apart.
        if stream is None or (syn and sequence != stream.origin):
            stream = current[ends] = Stream(*ends, (source_port, destination_port), sequence, syn)
            streams.append(stream)
        if data := tcp[(size >> 4) * 4 :]:
            offset = (sequence - stream.origin + 2**31) % 2**32 - 2**31
            stream.segments.append(_Segment(number, packet.time, offset, data))
    for stream in streams:
        stream.runs = _runs(stream.segments, stream.saw_syn)
    return streams


def _runs(segments: list[_Segment], saw_syn: bool) -> list[Run]:
    waiting = sorted(segments, key=lambda segment: segment.offset, reverse=True)
    position = 0 if saw_syn or not waiting else waiting[-1].offset
    runs: list[Run] = []
    while waiting:
        missing = max(waiting[-1].offset - position, 0)
        position += missing
        run = Run(saw_syn and position == 0, missing)
        data = bytearray()
        arrival = (-1, 0.0)
        ready: list[_Segment] = []  # a heap, so that the first copy captured wins
        while True:
            while waiting and waiting[-1].offset <= position:
                heapq.heappush(ready, waiting.pop())
            if not ready:
                break
            segment = heapq.heappop(ready)
            if fresh := segment.data[position - segment.offset :]:
                data += fresh
                position += len(fresh)
                arrival = max(arrival, (segment.packet, segment.time))
                run.ends.append(len(data))
                run.arrivals.append(arrival)
        run.data = bytes(data)
        runs.append(run)
    return runs
